// Signs in, and shows the view that the address names whenever something has changed.

import { act } from "./actions.js";
import { token } from "./api.js";
import { board, prompts } from "./board.js";
import { element, find, show, tag, visible } from "./dom.js";
import { open, openedJob, openedSamples, record, summary } from "./job.js";
import { button, danger, isSimulated, local, size } from "./parts.js";
import { plot } from "./plots.js";
import { changed, follow, state } from "./state.js";

const field = /** @type {HTMLInputElement} */ (find("#token"));

function head() {
  const connection = state.lost ? "✗ Not connected" : state.status ? "● Live" : "Connecting…";
  return [
    element("a.brand", { href: "#" }, "gaugerig"),
    tag("span.dim", location.host),
    token.get() && tag("span.connection", connection),
    state.access === "read-only" && tag("span.tag", "READ-ONLY"),
    token.get() && button("Sign out", "sign-out"),
  ];
}

function alerts() {
  const age = state.status ? ` What you see is from ${local(state.heard)}.` : "";
  return [
    state.lost && tag("p.lost", tag("b", "✗ No connection to the daemon."), `${age} Trying again.`),
    ...(state.status?.rigs ?? []).map(danger),
    state.problem && tag("p.problem", tag("span", state.problem), button("Dismiss", "dismiss")),
  ];
}

function render() {
  const { status, lost } = state;
  const id = status && location.hash.match(/^#job-(\d{1,9})$/)?.[1];
  open(id ? Number(id) : null);
  const [job, asked] = [openedJob(), prompts()];
  const simulated = job ? isSimulated(job) : !id && status?.rigs.every((rig) => rig.simulated);
  const notice = element("p.simulated", { role: "note" }, "SIMULATED: no real gauge is tested");
  show(find("#simulated"), simulated && notice);
  show(find("#alerts"), ...alerts());
  show(find("#head"), ...head());
  find("#sign-in").hidden = token.get() !== null;
  show(find("#prompts"), ...asked);
  show(find("#view"), ...(id ? summary() : status ? board() : []));
  plot(openedSamples());
  show(find("#record"), ...record());
  const disk = status && `${size(status.disk_bytes)} of ${size(status.disk_limit_bytes)}`;
  show(find("#foot"), status && `gaugerig ${status.version}. The jobs take ${disk}.`);
  document.body.classList.toggle("stale", lost);
  const news = lost ? "Not connected" : asked.length > 0 && "Operator needed";
  const title = [news, job && `Job ${job.id}: ${job.name}`, "gaugerig"];
  document.title = visible(title.filter(Boolean).join(" – "));
}

let due = false;
/** Many changes that come together are shown once. */
function renderSoon() {
  if (due) return;
  due = true;
  setTimeout(() => {
    due = false;
    render();
  }, 30);
}

find("#sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  const given = field.value.trim();
  const fits = /^[!-~]+$/.test(given);
  field.value = "";
  state.problem = fits ? null : "A token is one word of ASCII characters.";
  if (fits && !token.get()) {
    token.set(given);
    follow();
  }
  changed();
});
addEventListener("click", act);
addEventListener("statechange", renderSoon);
addEventListener("hashchange", () => {
  render();
  scrollTo(0, 0);
});
render();
field.focus();
follow();
