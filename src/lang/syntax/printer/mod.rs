//! Prints a device as a self-contained `.rfx` file, and lays out operators in lines.

mod automaton;
mod formula;

use super::lexer::is_name;
use crate::lang::model::{
    Arithmetic, Automaton, Definition, Device, Expr, Fixed, FixedKind, Formula, Number, Range, Term, Var,
};
use crate::lang::syntax::parser::Level;
use crate::support::deep;
use automaton::AutomatonPrinter;
use formula::FormulaPrinter;
use itertools::Itertools;
use std::collections::HashMap;

/// The text of a file that declares the device under the given name.
pub fn print_device(device: &Device, labels: &[String], name: &str) -> String {
    let mut file = format!("# {}\n", device.name());
    if !labels.is_empty() {
        file += &format!("labels {}\n", labels.join(", "));
    }
    match device {
        Device::Formula(definition) => file + &formula::print_with_callees(definition, labels, name),
        Device::Automaton(automaton) => file + &AutomatonPrinter::new(automaton, labels).automaton(name),
    }
}

/// One of an automaton's expressions, on one line.
pub fn print_expr(automaton: &Automaton, labels: &[String], expr: &Expr) -> String {
    AutomatonPrinter::new(automaton, labels).expr(expr).one_line()
}

/// A part of a definition, on one line.
pub fn print_subformula(definition: &Definition, labels: &[String], formula: &Formula) -> String {
    FormulaPrinter::new(definition, labels, &HashMap::new(), formula.free_vars()).formula(formula).one_line()
}

/// A number within a part of a definition, on one line.
pub fn print_number(definition: &Definition, labels: &[String], part: &Formula, number: &Number) -> String {
    FormulaPrinter::new(definition, labels, &HashMap::new(), part.free_vars()).number(number).one_line()
}

pub fn print_term(definition: &Definition, term: &Term) -> String {
    let vars: Vec<Var> = term.vars().unique().collect();
    FormulaPrinter::new(definition, &[], &HashMap::new(), vars).term(term)
}

pub fn print_fixed(number: &Fixed) -> String {
    fixed(number).text
}

fn fixed(number: &Fixed) -> Piece {
    match &number.kind {
        FixedKind::Integer(value) => Piece::new(Level::Atom, value.to_string()),
        FixedKind::Size => Piece::new(Level::Atom, "n"),
        FixedKind::Arithmetic(operator, operands) => deep(|| fixed(&operands[0]).apply(*operator, fixed(&operands[1]))),
    }
}

fn range(range: &Range) -> String {
    format!("{}..{}", fixed(&range.0[0]).text, fixed(&range.0[1]).text)
}

/// Turns any text into a name that the lexer accepts.
fn as_name(text: &str) -> String {
    if is_name(text) {
        return text.into();
    }
    let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let joined = words.join("_");
    [joined.clone(), format!("{joined}_")].into_iter().find(|name| is_name(name)).unwrap_or_else(|| "unnamed".into())
}

const WIDTH: usize = 100;
/// Deep nesting stops being indented, or the text would grow with the square of its depth.
const MAX_INDENT: &str = "                                        ";

fn indent(text: &str) -> String {
    let mut lines = text.split('\n');
    let mut indented = lines.next().unwrap_or_default().to_string();
    for line in lines {
        indented += if line.starts_with(MAX_INDENT) { "\n" } else { "\n  " };
        indented += line;
    }
    indented
}

/// Joins parts with spaces if they fit on a line, and otherwise puts each on its own.
fn fill(parts: &[String]) -> String {
    let fits =
        parts.iter().map(|part| part.len() + 1).sum::<usize>() <= WIDTH && !parts.iter().any(|p| p.contains('\n'));
    if fits { parts.join(" ") } else { indent(&parts.join("\n")) }
}

/// Printed text, and how tightly its outermost operator binds.
struct Piece {
    pub text: String,
    pub level: Level,
}

impl Piece {
    pub fn new(level: Level, text: impl Into<String>) -> Piece {
        Piece { text: text.into(), level }
    }

    /// In parentheses if it binds less tightly than its place needs.
    pub fn at(self, level: Level) -> String {
        if self.level < level { format!("({})", self.text) } else { self.text }
    }

    pub fn not(self) -> Piece {
        Piece::new(Level::Not, format!("not {}", self.at(Level::Not)))
    }

    /// An operand in parentheses wherever it binds less tightly than `operands`.
    pub fn infix(level: Level, operator: &str, operands: Level, parts: impl IntoIterator<Item = Piece>) -> Piece {
        let line = |(index, part): (usize, Piece)| match index {
            0 => part.at(operands),
            _ => format!("{operator} {}", part.at(operands)),
        };
        Piece::new(level, fill(&parts.into_iter().enumerate().map(line).collect::<Vec<_>>()))
    }

    pub fn and(parts: impl IntoIterator<Item = Piece>) -> Piece {
        Piece::infix(Level::And, "and", Level::Not, parts)
    }

    /// Puts conjunctions in parentheses, which is easier to read than it is needed.
    pub fn or(parts: impl IntoIterator<Item = Piece>) -> Piece {
        Piece::infix(Level::Or, "or", Level::Not, parts)
    }

    pub fn implies(self, right: Piece) -> Piece {
        Piece::infix(Level::Implies, "->", Level::Or, [self, right])
    }

    pub fn iff(self, right: Piece) -> Piece {
        Piece::infix(Level::Iff, "<->", Level::Or, [self, right])
    }

    pub fn apply(self, operator: Arithmetic, right: Piece) -> Piece {
        let sign = operator.symbol();
        let (level, right_level) = match operator {
            Arithmetic::Add | Arithmetic::Subtract => (Level::Sum, Level::Product),
            Arithmetic::Multiply | Arithmetic::Quotient | Arithmetic::Remainder => (Level::Product, Level::Atom),
            Arithmetic::Extreme(_) => return Piece::new(Level::Atom, format!("{sign}({}, {})", self.text, right.text)),
        };
        Piece::new(level, format!("{} {sign} {}", self.at(level), right.at(right_level)))
    }

    /// Such as `count(x: …)`.
    pub fn binding_call(function: &str, bound: &str, body: Piece) -> Piece {
        Piece::new(Level::Atom, Piece::open(format!("{function}({bound}:"), body).text + ")")
    }

    /// A head such as `exists x:` and the body that runs to its right.
    pub fn open(head: String, body: Piece) -> Piece {
        Piece::new(Level::Open, fill(&[head, body.text]))
    }

    fn one_line(self) -> String {
        self.text.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

fn quantifier(exists: bool) -> &'static str {
    if exists { "exists" } else { "forall" }
}
