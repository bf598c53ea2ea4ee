// What the buttons do.

/** @import {Rig} from "./api.js" */
import { post, Refusal, request, token } from "./api.js";
import { element, find, show, tag } from "./dom.js";
import { zoom } from "./plots.js";
import { changed, loadOlder, state } from "./state.js";

/**
 * @param {string} question
 * @param {string} consequence
 * @param {string} yes
 * @returns {Promise<boolean>}
 */
function confirmed(question, consequence, yes) {
  const dialog = /** @type {HTMLDialogElement} */ (find("#confirm"));
  const choices = tag(
    "p.buttons",
    element("button", { value: "", autofocus: true }, "Go back"),
    element("button.grave", { value: "yes" }, yes),
  );
  show(
    dialog,
    element("h3", { id: "question" }, question),
    tag("p", consequence),
    element("form", { method: "dialog" }, choices),
  );
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}

/** @param {string} name */
const rigNamed = (name) => state.status?.rigs.find((rig) => rig.name === name);

/** @param {string} name */
async function makeSafe(name) {
  const inUse = ["running", "held"].includes(rigNamed(name)?.state ?? "");
  const consequence =
    "Its run stops, its outputs go off, and it takes no job until it is put back.";
  if (inUse && !(await confirmed(`Make ${name} safe?`, consequence, "Stop and switch off"))) return;
  /** @type {Rig} */
  const rig = await post(`rigs/${name}/safe`);
  if (!rig.safe) state.problem = `${name} is NOT confirmed safe. Switch it off at the bench.`;
}

/** @param {string} name */
async function clear(name) {
  const why = rigNamed(name)?.message?.replace(/\.$/, "");
  const consequence = `${why}. Look at the cell and the bench first: a waiting job starts at once.`;
  if (await confirmed(`Put ${name} back in service?`, consequence, "Put it back")) {
    await post(`rigs/${name}/clear`);
  }
}

/** @param {string} id */
async function cancel(id) {
  const consequence = `“${state.jobs.get(Number(id))?.name}” stops. What it recorded is kept.`;
  if (await confirmed(`Cancel job ${id}?`, consequence, "Cancel the job")) {
    await post(`jobs/${id}/cancel`);
  }
}

/** @param {string} id */
async function resume(id) {
  const consequence = "It goes on as soon as its rig is free, and switches the outputs on again.";
  if (await confirmed(`Resume job ${id}?`, consequence, "Resume the job")) {
    await post(`jobs/${id}/resume`);
  }
}

/** @param {string} target the job's id, and the prompt's */
async function answer(target) {
  const [id, prompt] = target.split("/").map(Number);
  await post(`jobs/${id}/answer`, { prompt });
}

/**
 * A link could not carry the token. The file is saved and not opened, so it never runs as this page.
 * @param {string} target the job's id, and the file's path
 */
async function download(target) {
  const [id, ...path] = target.split("/");
  const response = await request(`jobs/${id}/files/${path.map(encodeURIComponent).join("/")}`);
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: `job-${id}-${path.at(-1)}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function signOut() {
  token.forget();
  location.reload();
}

/** @type {Record<string, [act: (target: string) => unknown, failure?: string]>} */
const ACTIONS = {
  safe: [makeSafe, "The rig is NOT confirmed safe, so switch it off at the bench"],
  clear: [clear, "The rig may still be out of service"],
  cancel: [cancel, "The job may not be cancelled"],
  resume: [resume, "The job may not be resumed"],
  answer: [answer, "The answer may not have been taken"],
  download: [download, "The file was not saved"],
  older: [loadOlder, "The history was not read"],
  zoom: [(target) => zoom(Number(target) || null)],
  dismiss: [() => Object.assign(state, { problem: null })],
  "sign-out": [signOut],
};

/** @param {MouseEvent} click */
export async function act({ target, detail: clicks }) {
  const data = target instanceof HTMLButtonElement ? target.dataset : {};
  // The second click of two could land on the next prompt's button.
  if (!data.action || (data.action === "answer" && clicks > 1)) return;
  const [action, failure] = ACTIONS[data.action];
  try {
    await action(data.target ?? "");
  } catch (error) {
    const cause = error instanceof Refusal ? error.message : "the daemon did not answer";
    state.problem = `${failure}: ${cause}.`;
  }
  changed();
}
