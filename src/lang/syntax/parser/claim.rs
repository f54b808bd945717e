//! Parses claims.

use super::Parser;
use super::expr::Dialect;
use crate::graph::NamedFamily;
use crate::lang::model::Scheduler;
use crate::lang::syntax::Span;
use crate::lang::syntax::ast::{Claim, Name, On, Predicate, Within};
use crate::lang::syntax::lexer::Token;
use crate::support::{Result, Topic};

impl Parser<'_> {
    pub(super) fn claim(&mut self) -> Result<Claim> {
        let start = self.span();
        let subject = self.device()?;
        let predicate = if self.eat_word("equiv") {
            Predicate::Equiv(self.device()?)
        } else if self.eat_word("matches") {
            Predicate::Matches(self.device()?)
        } else if self.eat_word("implies") {
            Predicate::Implies(self.device()?)
        } else if self.eat_word("valid") {
            Predicate::Valid
        } else if self.eat_word("ensures") {
            Predicate::Ensures(self.node(Dialect::Formula)?)
        } else if self.eat_word("halts") {
            Predicate::Halts(self.within()?)
        } else if self.eat_word("always") {
            Predicate::Always(self.node(Dialect::Formula)?)
        } else if self.eat_word("stabilizes") {
            self.expect_word("to")?;
            Predicate::Stabilizes(self.node(Dialect::Formula)?, self.within()?)
        } else {
            let words = ["equiv", "matches", "implies", "valid", "ensures", "halts", "always", "stabilizes"];
            let wanted = "`equiv`, `matches`, `implies`, `valid`, `ensures`, `halts`, `always` or `stabilizes to`";
            return Err(self.expected_word(wanted, &words));
        };
        let (mut assuming, mut on, mut any_start, mut scheduler) = (None, None, None, None);
        loop {
            let at = self.span();
            let is_repeated = if self.eat_word("assuming") {
                assuming.replace(self.node(Dialect::Formula)?).is_some()
            } else if self.eat_word("on") {
                on.replace(self.family()?).is_some()
            } else if self.eat_word("from") {
                self.expect_word("any")?;
                self.expect_word("start")?;
                any_start.replace(self.since(at)).is_some()
            } else if self.eat_word("under") {
                scheduler.replace(self.scheduler()?).is_some()
            } else {
                break;
            };
            if is_repeated {
                return Err(self.source.error(at, "a claim can have this setting only once").about(Topic::WholeClaim));
            }
        }
        if self.word(0) == "within" {
            let hint = "it goes right after `halts`, or after the formula of `stabilizes to`";
            return Err(self.source.error(self.span(), "`within` cannot stand here").hint(hint));
        }
        let span = self.since(start);
        let mut bound = None;
        if self.eat_word("up") {
            self.expect_word("to")?;
            let at = self.span();
            bound = Some((self.integer()?, at));
        }
        let expect_counterexample = self.eat_word("expect");
        if expect_counterexample {
            self.expect_word("counterexample")?;
        }
        if ["assuming", "on", "from", "under", "up"].contains(&self.word(0)) {
            let error = self.source.error(self.span(), format!("`{}` comes too late", self.word(0)));
            return Err(error.hint("settings go before `up to`, and `expect counterexample` comes last"));
        }
        Ok(Claim { subject, predicate, assuming, on, any_start, scheduler, span, bound, expect_counterexample })
    }

    fn family(&mut self) -> Result<On> {
        let family = match NamedFamily::parse(self.word(0)) {
            Some(family) => On::Named(family),
            None if self.peek(0) == Token::Text => {
                On::File(Name { text: self.word(0).trim_matches('"').into(), span: self.span() })
            }
            None => {
                let wanted = format!("a graph file in double quotes, or one of {}", NamedFamily::NAMES.join(", "));
                return Err(self.expected_word(&wanted, &NamedFamily::NAMES));
            }
        };
        self.position += 1;
        Ok(family)
    }

    fn within(&mut self) -> Result<Option<Within>> {
        if !self.eat_word("within") {
            return Ok(None);
        }
        let bound = self.node(Dialect::Formula)?;
        match self.word(0) {
            "rounds" | "steps" => Ok(Some(Within { bound, unit: self.advance() })),
            "n" => Err(self.expected("`rounds` or `steps`").hint("a product needs its sign, as in `2 * n`")),
            _ => Err(self.expected_word("`rounds` or `steps`", &["rounds", "steps"])),
        }
    }

    fn scheduler(&mut self) -> Result<(Scheduler, Span)> {
        let words = ["synchronous", "central", "distributed"];
        let wanted = "`synchronous`, `central` or `distributed`";
        let schedulers = [Scheduler::Synchronous, Scheduler::Central, Scheduler::Distributed];
        match words.iter().position(|word| *word == self.word(0)) {
            Some(index) => Ok((schedulers[index], self.advance().span)),
            None if self.word(0).starts_with("async") => {
                Err(self.expected(wanted).hint("`distributed` moves any set of nodes in a step, and `central` any one"))
            }
            None => Err(self.expected_word(wanted, &words)),
        }
    }
}
