//! `sse` and `websocket`: parts of a script that are never reached.

use super::{Lint, when};
use crate::document::Node;
use crate::{Respond, Source};

pub(super) fn check(lint: &mut Lint, node: &Node, respond: &Respond) {
    if lint.is_recorded {
        return;
    }
    if let (Source::Sse(sse), Some(flag)) = (&respond.source, node.get("keep_open"))
        && sse.keep_open
        && sse.events.closes()
        // Until a delayed close, pushes do arrive.
        && sse.events.steps().iter().all(|step| step.delay.is_none())
    {
        let message = "`keep_open` has no effect, as the last event closes the stream; keep one";
        lint.warn(flag, message);
    }
    if let Some(socket) = node.get("websocket") {
        check_replies(lint, socket);
    }
}

fn check_replies(lint: &mut Lint, socket: &Node) {
    let replies = socket.get("replies").map_or(&[][..], Node::one_or_list);
    for test in replies.iter().filter_map(|reply| reply.get("when")) {
        when::check_free_text(lint, test);
    }
    let Some(catch_all) = replies.iter().position(|reply| reply.get("when").is_none()) else {
        return;
    };
    if let Some(next) = replies.get(catch_all + 1) {
        let message = "this reply is never sent: the first that matches wins, and an earlier one \
            has no `when`; move that one to the end";
        lint.warn(next, message);
    }
    if let Some(echo) = socket
        .get("echo")
        .filter(|_| socket.flag("echo") == Some(true))
    {
        let message = "`echo` has no effect, as a reply without `when` takes every message";
        lint.warn(echo, message);
    }
}
