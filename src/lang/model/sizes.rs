//! Checks that a model makes sense at one size, and that its numbers stay within the limits there.
//!
//! Each part of a calculation gets an interval that covers all its values. Once those are within the limit, every engine
//! can calculate in 128 bits without looking for overflow, and take each range and each divisor as it is.

use super::arithmetic::too_large;
use super::{
    Automaton, Definition, Device, Divisor, Expr, ExprKind, Field, Fixed, Formula, Goal, Interval, Number, Pick,
    PickKind, Range, RangeForm, Stmt, Type, Variable,
};
use crate::support::{MAX_CASES, Stop, deep};

impl Goal {
    /// Checks that no range is empty at this size, and that no calculation can overflow. Call it before any work there.
    pub fn fits(&self, nodes: usize) -> Result<(), Stop> {
        let mut state = Interval::point(0);
        for automaton in self.automata() {
            automaton.fits(nodes, self.signature().labels.len())?;
            let ranges = automaton.variables.iter().filter_map(|variable| variable.ty.range(nodes));
            state = ranges.fold(state, |hull, (low, high)| hull.hull(Interval::new(low, high)));
        }
        let bound = if let Goal::Refute(claim) = self { claim.assertion.bound() } else { None };
        self.formulas().iter().try_for_each(|formula| {
            match bound.map(|bound| (&bound.condition.definition, bound.number())) {
                // A bound that is fixed is never calculated with.
                Some((own, Number::Fixed(fixed))) if std::sync::Arc::ptr_eq(own, formula) => {
                    fixed.value(nodes).map(drop)
                }
                _ => formula.fits(nodes, state),
            }
        })
    }
}

impl Goal {
    /// Returns what [`Goal::fits`] asks of ranges and of divisors. In each pair, the first must be at most the second.
    pub fn demands_on_size(&self) -> Vec<[Fixed; 2]> {
        let formulas = self.formulas().into_iter().map(Device::Formula);
        let mut divisors: Vec<Divisor> =
            self.devices().into_iter().chain(formulas).flat_map(|it| it.divisors()).collect();
        let mut ranges = Vec::new();
        for automaton in self.automata() {
            for variable in &automaton.variables {
                if let Type::Range(range) = &variable.ty {
                    ranges.push((*range.0).clone());
                }
            }
            ranges.extend(automaton.picked_ranges().map(|range| (*range.0).clone()));
            for part in automaton.expressions().flat_map(Expr::subexpressions) {
                match part.kind() {
                    ExprKind::Fixed(fixed) => divisors.extend(fixed.divisors()),
                    ExprKind::OverRange { range, .. } => ranges.push((*range.0).clone()),
                    ExprKind::Arithmetic(operator, _, right) if let ExprKind::Fixed(right) = right.kind() => {
                        divisors.extend(Divisor::of(*operator, right))
                    }
                    _ => {}
                }
            }
        }
        divisors.extend(ranges.iter().flatten().flat_map(Fixed::divisors));
        ranges.extend(divisors.into_iter().map(|divisor| [1.into(), divisor.number]));
        ranges.retain(|ends| ends.iter().any(Fixed::reads_size));
        ranges
    }
}

impl Device {
    /// Checks one device as [`Goal::fits`] does. `labels` is the size of the alphabet.
    pub fn fits(&self, nodes: usize, labels: usize) -> Result<(), Stop> {
        match self {
            Device::Formula(formula) => formula.fits(nodes, Interval::point(0)),
            Device::Automaton(automaton) => automaton.fits(nodes, labels),
        }
    }

    /// Returns the divisors that a translation loses, and that must still be above zero.
    pub fn divisors(&self) -> Vec<Divisor> {
        let formula = match self {
            Device::Automaton(automaton) => return automaton.lineage.divisors.clone(),
            Device::Formula(formula) => formula,
        };
        let mut divisors = Vec::new();
        for definition in formula.with_callees() {
            divisors.extend_from_slice(&definition.divisors);
            for number in definition.body.subformulas().flat_map(Formula::numbers).flat_map(Number::parts) {
                match number {
                    Number::Arithmetic(operator, _, right) if let Number::Fixed(right) = &**right => {
                        divisors.extend(Divisor::of(*operator, right))
                    }
                    Number::Fixed(fixed) => divisors.extend(fixed.divisors()),
                    _ => {}
                }
            }
        }
        divisors
    }
}

impl Definition {
    /// Checks the formula's numbers at one size. `state` covers the values of all state variables.
    fn fits(&self, nodes: usize, state: Interval) -> Result<(), Stop> {
        for definition in self.with_callees() {
            definition.divisors.iter().try_for_each(|divisor| divisor.fits(nodes))?;
            for number in definition.body.subformulas().flat_map(Formula::numbers) {
                number.interval(nodes, state)?;
            }
        }
        Ok(())
    }
}

impl Number {
    fn interval(&self, nodes: usize, state: Interval) -> Result<Interval, Stop> {
        let interval = |number: &Number| deep(|| number.interval(nodes, state));
        match self {
            Number::Fixed(fixed) => fixed.interval(nodes),
            Number::Value(..) | Number::Read(..) => Ok(state),
            Number::Degree(_) | Number::Distance(..) | Number::MaxDegree | Number::Diameter => {
                Ok(Interval::new(0, nodes as i128 - 1))
            }
            Number::Count(count) => {
                Interval::new(0, (nodes as i128).checked_pow(count.vars.len() as u32).ok_or_else(too_large)?)
                    .within_limit()
            }
            Number::Extremum(extremum) => interval(&extremum.body),
            Number::Arithmetic(operator, a, b) => {
                if let Number::Fixed(right) = &**b {
                    right.as_right_side(*operator, nodes)?;
                }
                interval(a)?.apply(*operator, interval(b)?)
            }
        }
    }
}

impl Automaton {
    pub fn fits(&self, nodes: usize, labels: usize) -> Result<(), Stop> {
        self.lineage.divisors.iter().try_for_each(|divisor| divisor.fits(nodes))?;
        for variable in &self.variables {
            if let Type::Range(range) = &variable.ty {
                range.interval(nodes)?;
            }
        }
        self.picked_ranges().try_for_each(|range| range.interval(nodes).map(drop))?;
        self.expressions().try_for_each(|expr| self.interval(expr, nodes).map(drop))?;
        self.within_cases(nodes, MAX_CASES, "")?;
        for variable in &self.variables {
            if let Some((problem, sized)) = variable.misfit(nodes, labels).zip(variable.sized_number()) {
                return Err(sized.misfit(nodes, format!("for `{}`, {problem}", variable.name)));
            }
        }
        Ok(())
    }

    /// Returns the range of each `pick any` of an integer.
    fn picked_ranges(&self) -> impl Iterator<Item = &Range> {
        Stmt::all(&self.round).filter(|_| self.has_choice).filter_map(|stmt| match stmt {
            Stmt::Pick(Pick { kind: PickKind::AnyInteger(_, range), .. }, ..) => Some(range),
            _ => None,
        })
    }

    /// Refuses an expression that has more operators than this once its ranges are written out, and a round with more
    /// choices of integers.
    pub fn within_cases(&self, nodes: usize, limit: u64, purpose: &str) -> Result<(), Stop> {
        if self.has_choice && integer_choices(&self.round, nodes) > limit {
            return Err(Stop::TooLarge(format!("a round can pick integers in over {limit} ways, the limit{purpose}")));
        }
        match self.expressions().all(|expr| expr.cases(nodes) <= limit.max(expr.size())) {
            true => Ok(()),
            false => Err(Stop::TooLarge(format!(
                "with its ranges written out, an expression is over the limit of {limit} operators{purpose}"
            ))),
        }
    }

    /// Returns an interval that covers the values of an integer expression. Any other expression is only checked.
    pub fn interval(&self, expr: &Expr, nodes: usize) -> Result<Interval, Stop> {
        let interval = |expr: &Expr| deep(|| self.interval(expr, nodes));
        match expr.kind() {
            ExprKind::Integer(value) => Ok(Interval::point(*value)),
            ExprKind::Fixed(fixed) => fixed.interval(nodes),
            ExprKind::Bound(_, range) => range.interval(nodes),
            ExprKind::Read(_, Field::Variable(variable)) | ExprKind::Inner(variable) => {
                let (low, high) = self.variables[*variable].ty.range(nodes).unwrap_or_default();
                Ok(Interval::new(low, high))
            }
            ExprKind::Arithmetic(operator, a, b) => {
                if let ExprKind::Fixed(right) = b.kind() {
                    right.as_right_side(*operator, nodes)?;
                }
                interval(a)?.apply(*operator, interval(b)?)
            }
            ExprKind::If(condition, then, otherwise) => {
                interval(condition).and(Ok(interval(then)?.hull(interval(otherwise)?)))
            }
            ExprKind::Count(condition, _) => interval(condition).map(|_| Interval::new(0, nodes as i128 - 1)),
            ExprKind::Extremum(_, value) => interval(value),
            ExprKind::OverRange { range, body, .. } => {
                let Interval { low, high } = range.interval(nodes)?;
                interval(body).map(|_| Interval::new(low, high + 1))
            }
            other => {
                other.children().into_iter().try_fold(Interval::new(0, 1), |truth, part| interval(part).and(Ok(truth)))
            }
        }
    }
}

/// Returns in how many ways one run of a block can pick its integers, at most.
fn integer_choices(block: &[Stmt], nodes: usize) -> u64 {
    let choices = |stmt: &Stmt| {
        let (Stmt::If(_, then, otherwise) | Stmt::Pick(_, then, otherwise)) = stmt else { return 1 };
        let own = match stmt {
            Stmt::Pick(Pick { kind: PickKind::AnyInteger(_, range), .. }, ..) => range.len(nodes),
            _ => 1,
        };
        deep(|| own.saturating_mul(integer_choices(then, nodes)).max(integer_choices(otherwise, nodes)))
    };
    block.iter().map(choices).fold(1, u64::saturating_mul)
}

impl Variable {
    /// Returns a number that reads `n` in the variable's first value or type, if there is one.
    pub fn sized_number(&self) -> Option<&Fixed> {
        let in_type = || if let Type::Range(range) = &self.ty { range.sized_end() } else { None };
        self.initial.as_ref().and_then(Expr::sized_number).or_else(in_type)
    }

    /// Says how the first value misses the range, if it does for some label.
    pub fn misfit(&self, nodes: usize, labels: usize) -> Option<String> {
        let initial = self.initial.as_ref()?;
        let (low, high) = self.ty.range(nodes)?;
        let mut values = (0..labels.max(1)).filter_map(|label| initial.constant(label, nodes, &[]));
        let value = values.find(|&value| !Interval::new(low, high).contains(value))?;
        Some(format!("the first value {value} is outside the range {low}..{high}"))
    }
}

impl Expr {
    /// Returns a number within this expression that reads `n`, if there is one.
    pub fn sized_number(&self) -> Option<&Fixed> {
        self.subexpressions().find_map(|part| match part.kind() {
            ExprKind::Fixed(fixed) => Some(fixed),
            ExprKind::OverRange { range, .. } => range.sized_end(),
            _ => None,
        })
    }

    /// Returns the number of operators, with ranges written out.
    pub fn cases(&self, nodes: usize) -> u64 {
        let copies = match self.kind() {
            ExprKind::OverRange { range, .. } => range.len(nodes),
            _ => 1,
        };
        let inside = deep(|| self.kind().children().iter().map(|part| part.cases(nodes)).fold(0, u64::saturating_add));
        inside.saturating_mul(copies).saturating_add(1)
    }

    /// Returns the value at a node with this label, if it depends on nothing else. Booleans and enums count from 0.
    fn constant(&self, label: usize, nodes: usize, bound: &[i64]) -> Option<i128> {
        use ExprKind::*;
        let value = |expr: &Expr| deep(|| expr.constant(label, nodes, bound));
        Some(match self.kind() {
            Bool(truth) => i128::from(*truth),
            Integer(number) => i128::from(*number),
            Fixed(fixed) => fixed.at(nodes),
            Bound(depth, _) => bound[*depth].into(),
            Value(_, index) => *index as i128,
            Read(_, Field::HasLabel(tested)) => i128::from(*tested == label),
            Read(..) | Inner(_) | Neighbors { .. } | Count(..) | Extremum(..) => return None,
            Not(a) => 1 - value(a)?,
            And(parts) => parts.iter().try_fold(1, |all, part| Some(all & value(part)?))?,
            Or(parts) => parts.iter().try_fold(0, |any, part| Some(any | value(part)?))?,
            Implies(a, b) => i128::from(value(a)? <= value(b)?),
            Iff(a, b) => i128::from(value(a)? == value(b)?),
            Compare(comparison, a, b) => i128::from(comparison.holds(value(a)?, value(b)?)),
            Arithmetic(operator, a, b) => operator.apply(value(a)?, value(b)?)?,
            If(a, b, c) => value(if value(a)? == 1 { b } else { c })?,
            OverRange { form, range, body, .. } => {
                let (low, high) = range.at(nodes);
                let wanted = Some(i128::from(*form != RangeForm::Forall));
                let decides = |&case: &i64| deep(|| body.constant(label, nodes, &[bound, &[case]].concat())) == wanted;
                form.result((low..=high).find(decides), high)
            }
        })
    }
}
