//! Parses claims.

use super::Parser;
use super::expr::Dialect;
use crate::graph::NamedFamily;
use crate::lang::model::{Scheduler, Unit};
use crate::lang::syntax::ast::{Claim, Name, On, Predicate, Settings, Under, Within};
use crate::lang::syntax::lexer::Token;
use crate::lang::syntax::spellings;
use crate::support::{Result, Topic};

const PREDICATES: [&str; 9] =
    ["equiv", "matches", "implies", "valid", "ensures", "halts", "always", "stabilizes", "eventually"];

const FAIRNESS: &str = "fairness comes before the scheduler, as in `under weakly fair central`";

/// How to read `eventually` after `always`, and `always` after `eventually`.
enum SecondWord {
    /// It is a keyword. It is kept here if there was one.
    Keyword(Option<Name>),
    /// It is a name, with which the formula begins.
    Name,
}

impl Parser<'_> {
    /// Parses a claim. Where a keyword could be a name too, both readings are kept, and the names in scope decide.
    pub(super) fn claim(&mut self) -> Result<Claim> {
        let start = self.position;
        let mut second = SecondWord::Keyword(None);
        let claim = self.claim_reading(&mut second);
        let SecondWord::Keyword(Some(keyword)) = second else { return claim };
        let is_whole = claim.is_ok() && self.at_declaration();
        let end = std::mem::replace(&mut self.position, start);
        let hidden = match self.claim_reading(&mut SecondWord::Name) {
            Ok(hidden) if self.at_declaration() && !is_whole => return Ok(hidden),
            Ok(_) if !self.at_declaration() => Err(self.expected("the end of the claim")),
            other => other,
        };
        self.position = end;
        Ok(Claim { if_hidden: Some(Box::new((keyword, hidden))), ..claim? })
    }

    fn claim_reading(&mut self, second: &mut SecondWord) -> Result<Claim> {
        let start = self.span();
        let for_each = self.for_each()?;
        let subject = self.device()?;
        let predicate = self.predicate(second)?;
        let settings = self.settings()?;
        if self.word(0) == "within" {
            let hint =
                "it goes right after `halts`, or after the formula of `stabilizes to` or of a plain `eventually`";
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
        if ["assuming", "on", "from", "under", "by", "up"].contains(&self.word(0)) {
            let error = self.source.error(self.span(), format!("`{}` comes too late", self.word(0)));
            return Err(error.hint("settings go before `up to`, and `expect counterexample` comes last"));
        }
        Ok(Claim { for_each, subject, predicate, settings, span, bound, expect_counterexample, if_hidden: None })
    }

    fn for_each(&mut self) -> Result<Option<Name>> {
        let is_guess =
            self.peek(0) == Token::Forall || (self.word(0) == "for" && ["all", "every"].contains(&self.word(1)));
        if is_guess {
            let hint = "for one claim about each node write `for each x: A …`; any other formula is declared first";
            return Err(self.expected("the name of a formula or an automaton").hint(hint));
        }
        if self.word(0) != "for" || self.word(1) != "each" {
            return Ok(None);
        }
        self.advance();
        self.expect_word("each")?;
        let name = self.name()?;
        self.expect(Token::Colon, "`:`")?;
        Ok(Some(name))
    }

    fn predicate(&mut self, second: &mut SecondWord) -> Result<Predicate> {
        Ok(if self.eat_word("equiv") {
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
            self.after_always(second)?
        } else if self.eat_word("stabilizes") {
            self.expect_word("to")?;
            Predicate::Stabilizes(self.node(Dialect::Formula)?, self.within()?)
        } else if self.eat_word("eventually") {
            match self.eat_second("always", second) {
                true => Predicate::EventuallyAlways(self.node(Dialect::Formula)?),
                false => Predicate::Eventually(self.node(Dialect::Formula)?, self.within()?),
            }
        } else {
            let wanted =
                "`equiv`, `matches`, `implies`, `valid`, `ensures`, `halts`, `always`, `eventually` or `stabilizes to`";
            let mut rest = (0..).take_while(|&ahead| !matches!(self.peek(ahead), Token::Check | Token::End));
            let has_arrow = |ahead: usize| self.peek(ahead) == Token::Tilde && self.peek(ahead + 1) == Token::Greater;
            if rest.any(|ahead| self.word(ahead) == "leads" || has_arrow(ahead)) {
                return Err(self.expected(wanted).hint(spellings::LEADS_TO));
            }
            return Err(self.expected_word(wanted, &PREDICATES));
        })
    }

    fn after_always(&mut self, second: &mut SecondWord) -> Result<Predicate> {
        if self.eat_second("eventually", second) {
            return Ok(Predicate::AlwaysEventually(self.node(Dialect::Formula)?));
        }
        let formula = self.node(Dialect::Formula)?;
        if !self.eat_word("leads") {
            return Ok(Predicate::Always(formula));
        }
        self.expect_word("to")?;
        Ok(Predicate::LeadsTo(formula, self.node(Dialect::Formula)?))
    }

    fn eat_second(&mut self, word: &str, second: &mut SecondWord) -> bool {
        let SecondWord::Keyword(keyword) = second else { return false };
        let span = self.span();
        *keyword = self.eat_word(word).then(|| Name { text: word.into(), span });
        keyword.is_some()
    }

    fn settings(&mut self) -> Result<Settings> {
        let mut settings = Settings::default();
        loop {
            let at = self.span();
            let is_repeated = if self.eat_word("assuming") {
                settings.assuming.replace(self.node(Dialect::Formula)?).is_some()
            } else if self.eat_word("on") {
                settings.on.replace(self.family()?).is_some()
            } else if self.eat_word("from") {
                self.expect_word("any")?;
                self.expect_word("start")?;
                let span = self.since(at);
                settings.starts = self.eat_word("where").then(|| self.node(Dialect::Formula)).transpose()?;
                settings.any_start.replace(span).is_some()
            } else if self.eat_word("under") {
                settings.under.replace(self.under()?).is_some()
            } else if self.eat_word("by") {
                settings.ranking.replace((self.list(|parser| parser.node(Dialect::Formula))?, at)).is_some()
            } else if self.word(0) == "where" {
                let error = self.source.error(at, "`where` cannot stand here");
                return Err(error.hint("it goes right after `from any start`; a condition on the input is `assuming`"));
            } else if ["weakly", "strongly", "fair"].contains(&self.word(0)) {
                return Err(self.source.error(at, "fairness cannot stand here").hint(FAIRNESS));
            } else {
                return Ok(settings);
            };
            if is_repeated {
                return Err(self.source.error(at, "a claim can have this setting only once").about(Topic::WholeClaim));
            }
        }
    }

    fn family(&mut self) -> Result<On> {
        let family = match NamedFamily::parse(self.word(0)) {
            Some(family) => On::Named(family),
            None if self.peek(0) == Token::Text => {
                On::File(Name { text: self.word(0).trim_matches('"').into(), span: self.span() })
            }
            None if matches!(self.word(0), "rings" | "lines") => {
                return Err(self.expected("a family").hint("rings are called `cycles`, and lines `paths`"));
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
        let wanted = "`rounds`, `steps` or `moves`";
        match [Unit::Rounds, Unit::Steps, Unit::Moves].into_iter().find(|unit| self.eat_word(&unit.to_string())) {
            Some(unit) => Ok(Some(Within { bound, unit })),
            None if self.word(0) == "n" => Err(self.expected(wanted).hint("a product needs its sign, as in `2 * n`")),
            None => Err(self.expected_word(wanted, &["rounds", "steps", "moves"])),
        }
    }

    fn under(&mut self) -> Result<Under> {
        let start = self.span();
        if self.word(0) == "strongly" {
            let error = self.source.error(start, "`strongly fair` is not supported");
            return Err(error.hint("try `weakly fair`: what holds with it holds under strong fairness too"));
        }
        let is_fair = self.eat_word("weakly");
        if is_fair {
            self.expect_word("fair")?;
        }
        let scheduler = self.scheduler()?;
        let span = self.since(start);
        if is_fair && scheduler.is_lockstep() {
            return Err(self.source.error(span, "`synchronous` is fair already").hint("leave out `weakly fair`"));
        }
        Ok(Under { scheduler, is_fair, span })
    }

    fn scheduler(&mut self) -> Result<Scheduler> {
        if self.eat_word("synchronous") {
            return Ok(Scheduler::Synchronous);
        } else if self.eat_word("central") {
            return Ok(Scheduler::Central);
        } else if self.eat_word("distributed") {
            return Ok(Scheduler::Distributed);
        } else if self.eat_word("locally") {
            return self.expect_word("central").map(|()| Scheduler::LocallyCentral);
        }
        let wanted = "`synchronous`, `central`, `locally central` or `distributed`";
        let hint = match self.word(0) {
            "fair" | "weak" => "write `weakly fair` and a scheduler, as in `under weakly fair central`",
            "unfair" => "a scheduler is unfair unless `weakly fair` comes before it",
            word if word.starts_with("async") => {
                "`distributed` moves any set of nodes in a step, and `central` any one"
            }
            _ => {
                return Err(self.expected_word(wanted, &["synchronous", "central", "locally", "distributed", "weakly"]));
            }
        };
        Err(self.expected(wanted).hint(hint))
    }
}
