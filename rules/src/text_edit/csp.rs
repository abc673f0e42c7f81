//! Widens a content security policy (CSP Level 3) by the injected scripts and styles, and keeps
//! what it means for the page's own.

mod resource;

pub(super) use self::resource::{Kind, Resource};

/// What policies must allow.
pub(super) struct Allowance<'a> {
    resources: &'a [Resource],
    nonce: &'a str,
    uses_nonce: bool,
}

/// A directive's name, and then its values.
type Directive = Vec<String>;

impl<'a> Allowance<'a> {
    pub(super) fn new(resources: &'a [Resource], nonce: &'a str) -> Self {
        Self {
            resources,
            nonce,
            uses_nonce: false,
        }
    }

    /// Whether an amended policy asks for the nonce.
    pub(super) fn uses_nonce(&self) -> bool {
        self.uses_nonce
    }

    /// A comma-separated list of policies, amended. `None` if it needs no change.
    pub(super) fn amend(&mut self, list: &str) -> Option<String> {
        let original: Vec<_> = list.split(',').map(parse).collect();
        let mut policies = original.clone();
        for policy in &mut policies {
            if self.resources.iter().any(|it| it.kind == Kind::Script) {
                open_sandbox(policy);
            }
            self.allow(Kind::Script, policy);
            self.allow(Kind::Style, policy);
        }
        let write = |policy: &Vec<Directive>| {
            let directives: Vec<_> = policy.iter().map(|words| words.join(" ")).collect();
            directives.join("; ")
        };
        (policies != original).then(|| policies.iter().map(write).collect::<Vec<_>>().join(", "))
    }

    fn allow(&mut self, kind: Kind, policy: &mut Vec<Directive>) {
        let [for_elements, general] = kind.directives();
        let names = [for_elements, general, "default-src"];
        let Some(index) = names.into_iter().find_map(|name| position(policy, name)) else {
            return;
        };
        let mut directive = policy[index].clone();
        // A nonce would switch `'unsafe-inline'` off, and with it the page's inline scripts.
        let takes_nonce = !allows_all_inline(&directive, kind);
        for resource in self.resources.iter().filter(|it| it.kind == kind) {
            self.uses_nonce |= takes_nonce;
            let nonce = resource.nonce.as_deref().unwrap_or(self.nonce);
            let source = match takes_nonce {
                true => Some(format!("'nonce-{nonce}'")),
                false => resource.source.clone(),
            };
            if let Some(source) = source.filter(|source| !directive.contains(source)) {
                directive.retain(|word| !word.eq_ignore_ascii_case("'none'"));
                directive.push(source);
            }
        }
        if !directive[0].eq_ignore_ascii_case("default-src") {
            policy[index] = directive;
        } else if directive != policy[index] {
            // `default-src` stands for other kinds of resource too, which must gain nothing.
            directive[0] = general.into();
            policy.push(directive);
        }
    }
}

fn parse(policy: &str) -> Vec<Directive> {
    let words = |directive: &str| directive.split_ascii_whitespace().map(Into::into).collect();
    let directives = policy.split(';').map(words);
    directives
        .filter(|words: &Directive| !words.is_empty())
        .collect()
}

/// Of two directives with one name, the first counts.
fn position(policy: &[Directive], name: &str) -> Option<usize> {
    (policy.iter()).position(|directive| directive[0].eq_ignore_ascii_case(name))
}

fn has(directive: &Directive, value: &str) -> bool {
    directive
        .iter()
        .any(|word| word.eq_ignore_ascii_case(value))
}

/// The specification's "Does a source list allow all inline behavior for type?"
fn allows_all_inline(directive: &Directive, kind: Kind) -> bool {
    let is_nonce_or_hash = |word: &String| {
        let word = word.to_ascii_lowercase();
        let starts = ["'nonce-", "'sha256-", "'sha384-", "'sha512-"];
        let value = starts
            .iter()
            .find_map(|start| word.strip_prefix(start)?.strip_suffix('\''));
        value.is_some_and(resource::is_base64_value)
    };
    has(directive, "'unsafe-inline'")
        && !directive.iter().any(is_nonce_or_hash)
        && (kind == Kind::Style || !has(directive, "'strict-dynamic'"))
}

/// A sandbox stops all scripts. `script-src` takes over that job, so that ours can be let through.
fn open_sandbox(policy: &mut Vec<Directive>) {
    if let Some(index) = position(policy, "sandbox")
        && !has(&policy[index], "allow-scripts")
    {
        policy[index].push("allow-scripts".into());
        policy.retain(|directive| !directive[0].to_ascii_lowercase().starts_with("script-src"));
        policy.push(vec!["script-src".into(), "'none'".into()]);
    }
}
