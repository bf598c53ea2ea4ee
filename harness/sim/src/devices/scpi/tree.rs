//! Builds the `scpi` crate's command tree from headers spelt as a manual spells them.

use std::borrow::Cow;
use std::fmt::Display;

use scpi::tree::prelude::{Character, Command, Context, Node, Parameters, ResponseUnit, Token};

use super::{Arguments, ErrorCode, Instrument, Result, status};

/// In bytes. The replies to one message wait here until it has been run to its end.
const OUTPUT_QUEUE: usize = 256 * 1024;

type Action<D, T> = Box<dyn Fn(&mut D, &mut Arguments) -> Result<T>>;

struct Handler<D> {
    set: Option<Action<D, ()>>,
    query: Option<Action<D, String>>,
}

/// A keyword and all that may follow it.
pub struct Commands<D> {
    keyword: String,
    optional: bool,
    handler: Handler<D>,
    children: Vec<Self>,
}

impl<D: Instrument> Commands<D> {
    fn new(keyword: &str, optional: bool) -> Self {
        let handler = Handler { set: None, query: None };
        Self { keyword: keyword.to_owned(), optional, handler, children: Vec::new() }
    }

    /// `header` is like `[SOURce]:CURRent:[LEVel]`, with optional keywords in brackets.
    fn handler(&mut self, header: &str) -> &mut Handler<D> {
        let node = header.split(':').fold(self, |node, word| {
            let keyword = word.trim_matches(['[', ']']);
            let index = node.children.iter().position(|child| child.keyword == keyword);
            let index = index.unwrap_or_else(|| {
                node.children.push(Self::new(keyword, keyword != word));
                node.children.len() - 1
            });
            &mut node.children[index]
        });
        &mut node.handler
    }

    pub fn set(
        &mut self,
        header: &str,
        set: impl Fn(&mut D, &mut Arguments) -> Result<()> + 'static,
    ) {
        self.handler(header).set = Some(Box::new(set));
    }

    /// A command without parameters.
    pub fn action(&mut self, header: &str, act: impl Fn(&mut D) + 'static) {
        self.set(header, move |device, _| {
            act(device);
            Ok(())
        });
    }

    pub fn query<T: Display>(
        &mut self,
        header: &str,
        query: impl Fn(&mut D, &mut Arguments) -> Result<T> + 'static,
    ) {
        self.handler(header).query =
            Some(Box::new(move |device, arguments| Ok(query(device, arguments)?.to_string())));
    }

    /// The crate's nodes borrow for ever, so a tree is leaked: build each once.
    fn leak(self) -> Node<'static, D> {
        let mut sub: Vec<_> = self.children.into_iter().map(Self::leak).collect();
        if self.handler.set.is_some() || self.handler.query.is_some() {
            sub.push(Node::default_leaf(b"", Box::leak(Box::new(self.handler))));
        }
        Node::Branch {
            name: self.keyword.leak().as_bytes(),
            default: self.optional,
            sub: sub.leak(),
        }
    }
}

/// One model's commands, with the common ones.
pub struct Tree<D: 'static>(Node<'static, D>);

impl<D: Instrument> Tree<D> {
    pub fn new(add_commands: fn(&mut Commands<D>)) -> Self {
        let mut commands = Commands::new("", false);
        add_commands(&mut commands);
        status::add_common_commands(&mut commands);
        Self(commands.leak())
    }

    pub fn run(&self, device: &mut D, message: &[u8], replies: &mut Vec<u8>) {
        let message = respell(message.trim_ascii(), D::RESPELT);
        let mut reply = Vec::new();
        device.status().queued = 0;
        // The error has gone to the device's queue already.
        let _ = self.0.run(&message, device, &mut Context::new(), &mut reply);
        // After an error the crate leaves the answers before it unterminated.
        reply.pop_if(|last| matches!(last, b'\n' | b';'));
        if !reply.is_empty() {
            replies.extend_from_slice(&reply);
            replies.push(b'\n');
        }
    }
}

fn respell<'a>(message: &'a [u8], spellings: &[(&str, &str)]) -> Cow<'a, [u8]> {
    let mut respelt = Cow::Borrowed(message);
    // From the end, so that a change leaves the places before it as they were.
    let mut end = message.len();
    for word in message.rsplit(|byte| !byte.is_ascii_alphanumeric()) {
        let start = end - word.len();
        let spelling =
            spellings.iter().find(|(from, _)| word.eq_ignore_ascii_case(from.as_bytes()));
        if let Some((_, to)) = spelling {
            respelt.to_mut().splice(start..end, to.bytes());
        }
        end = start.saturating_sub(1);
    }
    respelt
}

impl<D: Instrument> Command<D> for Handler<D> {
    fn event(&self, device: &mut D, _: &mut Context, parameters: Parameters) -> Result<()> {
        call(self.set.as_ref(), device, parameters)
    }

    fn query(
        &self,
        device: &mut D,
        _: &mut Context,
        parameters: Parameters,
        mut response: ResponseUnit,
    ) -> Result<()> {
        let text = call(self.query.as_ref(), device, parameters)?;
        device.status().queued += text.len();
        if device.status().queued > OUTPUT_QUEUE {
            return Err(ErrorCode::QueryDeadlocked.into());
        }
        response.data(Character(text.as_bytes())).finish()
    }
}

fn call<D, T>(action: Option<&Action<D, T>>, device: &mut D, mut from: Parameters) -> Result<T> {
    let action = action.ok_or(ErrorCode::UndefinedHeader)?;
    let mut tokens: Vec<Token> = Vec::new();
    while let Some(token) = from.next_optional_token()? {
        tokens.push(token);
    }
    let mut arguments = Arguments(&tokens);
    let outcome = action(device, &mut arguments)?;
    if arguments.is_empty() { Ok(outcome) } else { Err(ErrorCode::ParameterNotAllowed.into()) }
}
