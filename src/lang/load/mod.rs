//! Turns files into models: follows imports, and constructs derived devices as they are declared.

mod claim;
mod conditions;
mod files;
mod folders;
mod scope;

pub use files::{Bundle, Constants, library_files, read_text};
pub use folders::model_files;
pub use scope::Scope;

use crate::graph::{Graph, NamedFamily};
use crate::lang::model::{
    Assertion, Automaton, Binder, Callee, Claim, Condition, Definition, Device, Fixed, Formula, Goal, Sort, Temporal,
    Term, Var,
};
use crate::lang::syntax::ast::{self, Declaration, Name};
use crate::lang::syntax::{self, Context, Globals, Parsed, Reading, Source};
use crate::support::{Error, ErrorKind, MAX_ERRORS, MAX_NESTING, Result, deep};
use files::Files;
use scope::Item;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

/// The bound of a check that states none.
pub const DEFAULT_BOUND: usize = 5;

/// The name of a check that is given as text, outside the file.
pub const UNNAMED_CHECK: &str = "claim";

/// A loaded file.
#[derive(Clone, Debug)]
pub struct Module {
    pub scope: Scope,
    pub checks: Vec<Check>,
    /// Its text and that of its imports.
    pub bundle: Bundle,
    /// What loads, and is most likely a mistake.
    pub warnings: Vec<Error>,
}

/// A claim with a name, a bound and an expectation.
#[derive(Clone, Debug)]
pub struct Check {
    pub name: String,
    pub claim: Claim,
    pub on: Option<On>,
    pub bound: usize,
    pub expect_counterexample: bool,
    pub origin: Origin,
    pub earlier: Earlier,
}

/// The `always` checks that come before a check in its file. They may serve as lemmas.
#[derive(Clone, Debug, Default)]
pub struct Earlier {
    all: Arc<[Check]>,
    count: usize,
}

impl Earlier {
    fn of_all(checks: &[Check]) -> Earlier {
        let all: Arc<[Check]> = checks.iter().filter(|check| check.may_be_a_lemma()).cloned().collect();
        Earlier { count: all.len(), all }
    }

    pub fn checks(&self) -> &[Check] {
        &self.all[..self.count]
    }

    /// Returns the formulas of those that are about an automaton, and have no `for each`.
    fn invariants_of(&self, automaton: &Automaton) -> Vec<Condition> {
        let formula = |check: &Check| match &check.claim.assertion {
            Assertion::Temporal(own, formula, _) if own.is_same(automaton) => Some(formula.clone()),
            _ => None,
        };
        self.checks().iter().filter(|check| check.claim.for_each.is_none()).filter_map(formula).collect()
    }
}

/// Where a family comes from. A file is read only when it is needed, so a witness replays without it.
#[derive(Clone, Debug)]
pub enum On {
    Named(NamedFamily),
    File(PathBuf),
    /// The name and contents of a file that may be a pipe, and so has been read once for all checks.
    Contents(String, Arc<[u8]>),
    Graphs(Arc<[Graph]>),
}

impl On {
    /// Takes a word of the command line for a named family, or else reads the file of this name.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub fn from_argument(word: &std::path::Path) -> Result<On> {
        let name = word.display().to_string();
        if let Some(family) = NamedFamily::parse(&name) {
            return Ok(On::Named(family));
        }
        let mut bytes = Vec::new();
        let read = crate::support::pipe::open_argument(word).and_then(|mut source| source.read_to_end(&mut bytes));
        if let Err(cause) = read {
            let error =
                Error::io("read", word, cause).hint(format!("the families are {}", NamedFamily::NAMES.join(", ")));
            return Err(error.suggest(&name, NamedFamily::NAMES));
        }
        Ok(On::Contents(name, bytes.into()))
    }

    /// Returns the file that it is read from.
    pub fn path(&self) -> Option<PathBuf> {
        match self {
            On::File(path) => Some(path.clone()),
            On::Contents(name, _) => Some(name.into()),
            On::Named(_) | On::Graphs(_) => None,
        }
    }
}

/// Where a claim was written. That decides what its names mean, since a later declaration can hide an imported one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    /// It sees the declarations before it.
    File,
    /// It sees the whole file.
    CommandLine,
}

/// A check as it was written, for reports on a file that could not be built in time.
pub struct Outline {
    pub name: String,
    pub claim: String,
    pub bound: usize,
}

impl Outline {
    fn new(name: &str, source: &Source, claim: &ast::Claim) -> Result<Outline> {
        Ok(Outline { name: name.into(), claim: source.quote(claim.span), bound: claim::bound(source, claim)? })
    }

    /// Outlines a claim as given on the command line.
    pub fn of_claim(text: &str) -> Result<Outline> {
        let source = Source::new("<claim>", text);
        Outline::new(UNNAMED_CHECK, &source, &syntax::parse_claim(&source)?)
    }
}

impl Check {
    fn may_be_a_lemma(&self) -> bool {
        matches!(self.claim.assertion, Assertion::Temporal(.., Temporal::Always)) && !self.expect_counterexample
    }

    pub fn outline(&self) -> Outline {
        Outline { name: self.name.clone(), claim: self.claim.text.clone(), bound: self.bound }
    }

    /// Returns the search for its counterexamples.
    pub fn goal(&self) -> Goal {
        let mut claim = self.claim.clone();
        if let Some(hint) = &mut claim.hint
            && let Device::Automaton(own) = &self.claim.assertion.devices()[0]
        {
            hint.invariants = self.earlier.invariants_of(own);
        }
        Goal::Refute(claim)
    }
}

impl Module {
    /// Loads a path, or `std/NAME`. The constants replace any that are declared; see [`Module::require_constants`].
    pub fn open(path: &std::path::Path, constants: &Constants) -> Result<Module> {
        let mut files = Files::on_disk(constants.clone());
        let main = files.open(path)?;
        Module::load(files, &main)
    }

    /// Lists the checks of a file, which is only parsed.
    pub fn outline(path: &std::path::Path) -> Result<Vec<Outline>> {
        let mut files = Files::on_disk(Constants::new());
        let main = files.open(path)?;
        let source = Source::new(&main, files.text(&main)?);
        let outline = |declaration| {
            let Declaration::Check { name, claim } = declaration else { return None };
            Some(Outline::new(&name.text, &source, &claim))
        };
        syntax::parse_file(&source)?.into_iter().filter_map(outline).collect()
    }

    /// Loads a text whose imports are relative to the current folder.
    pub fn parse(name: &str, text: &str) -> Result<Module> {
        let mut files = Files::on_disk(Constants::new());
        files.add_text(name, text);
        Module::load(files, name)
    }

    /// Loads saved texts, touching no file.
    pub fn unpack(bundle: &Bundle) -> Result<Module> {
        Module::load(Files::saved(bundle.clone()), &bundle.main)
    }

    fn load(files: Files, main: &str) -> Result<Module> {
        let mut loader = Loader {
            files,
            labels: Vec::new(),
            loaded: HashMap::new(),
            active: Vec::new(),
            checks: Vec::new(),
            warnings: Vec::new(),
            constants: BTreeSet::new(),
        };
        let scope = loader.file(main)?;
        let Loader { files, mut checks, warnings, constants, .. } = loader;
        let mut earlier = Earlier { count: 0, ..Earlier::of_all(&checks) };
        for check in &mut checks {
            check.earlier = earlier.clone();
            earlier.count += usize::from(check.may_be_a_lemma());
        }
        let mut bundle = files.into_bundle(main);
        bundle.constants.retain(|name, _| constants.contains(name));
        Ok(Module { scope, checks, bundle, warnings })
    }

    /// Refuses a value for a constant that none of these models, or of their imports, declares.
    pub fn require_constants<'a>(
        constants: &Constants,
        models: impl Iterator<Item = &'a Bundle> + Clone,
    ) -> Result<()> {
        match constants.keys().find(|name| !models.clone().any(|model| model.constants.contains_key(*name))) {
            Some(name) => Err(Error::new(format!("no file declares the constant `{name}`")).hint(format!(
                "a value replaces a declaration such as `const {name} = 3`; `regfix list FILE` shows them"
            ))),
            None => Ok(()),
        }
    }

    /// Builds a device expression, as given on the command line.
    pub fn device(&self, text: &str) -> Result<Device> {
        let source = Source::new("<device>", text);
        self.scope.device(&source, &syntax::parse_device(&source)?)
    }

    /// Returns the search for the inputs that a device expression accepts.
    pub fn acceptance(&self, text: &str) -> Result<Goal> {
        let device = self.device(text)?;
        device.require_one_run("its inputs cannot be counted or listed")?;
        let device = device.require_decider()?;
        let signature = device.signature(&self.scope.labels);
        Ok(Goal::Accept(device, signature))
    }

    /// A self-contained file that declares a device expression under a name.
    pub fn translate(&self, text: &str, name: &str) -> Result<String> {
        if !syntax::is_name(name) {
            return Err(Error::new(format!("`{name}` cannot be a name"))
                .hint("use letters, digits and `_`, and no reserved word"));
        }
        Ok(syntax::print_device(&self.device(text)?, &self.scope.labels, name))
    }

    /// Builds a claim, as given on the command line.
    pub fn check(&self, name: &str, text: &str) -> Result<Check> {
        let source = Source::new("<claim>", text);
        let check = claim::check(&self.scope, &source, &self.bundle.main, name, &syntax::parse_claim(&source)?);
        let check = check.map_err(|error| with_advice(error, &[]))?;
        Ok(Check { origin: Origin::CommandLine, earlier: Earlier::of_all(&self.checks), ..check })
    }

    /// The checks that a stored name and claim can stand for. Without an origin there may be two, the file's own first.
    pub fn stored_checks(&self, name: &str, claim: &str, origin: Option<Origin>) -> Result<Vec<Check>> {
        let own = self.checks.iter().find(|check| check.name == name && check.claim.text == claim);
        let Some(own) = own.filter(|_| origin != Some(Origin::CommandLine)) else {
            return Ok(vec![self.check(name, claim)?]);
        };
        let other = (origin.is_none() && name == UNNAMED_CHECK).then(|| self.check(name, claim).ok()).flatten();
        let other = other.filter(|other| !other.claim.is_same(&own.claim));
        Ok([own.clone()].into_iter().chain(other).collect())
    }

    /// Finds a check by its name. The error suggests a close one.
    pub fn named_check(&self, name: &str) -> Result<&Check> {
        let known = self.checks.iter().map(|check| check.name.as_str());
        self.checks.iter().find(|check| check.name == name).ok_or_else(|| unknown_check(&self.bundle.main, name, known))
    }
}

/// Makes the error for a file without checks, so that a CI job cannot pass by checking nothing.
pub fn no_checks(file: &str) -> Error {
    Error::new(format!("{file} has no checks"))
        .hint("add a line such as `check agree: A equiv F up to 5`, or use `regfix check --claim`")
}

/// Makes the error for a name that is not among a file's checks.
pub fn unknown_check<'a>(file: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let known: Vec<&str> = known.collect();
    let error = Error::new(format!("{file} has no check called `{name}`")).of_kind(ErrorKind::UnknownName);
    let error = if known.is_empty() { error } else { error.hint(format!("its checks are {}", known.join(", "))) };
    error.suggest(name, known)
}

struct Loader {
    files: Files,
    labels: Vec<String>,
    loaded: HashMap<String, Rc<Scope>>,
    /// The chain of imports that led here.
    active: Vec<String>,
    checks: Vec<Check>,
    warnings: Vec<Error>,
    /// Those that any file declares.
    constants: BTreeSet<String>,
}

impl Loader {
    fn file(&mut self, name: &str) -> Result<Scope> {
        let source = Source::new(name, self.files.text(name)?);
        let mut scope = Scope::default();
        let mut check_names: Vec<Name> = Vec::new();
        let is_main = self.active.is_empty();
        self.active.push(name.into());
        let mut errors = Vec::new();
        let mut broken = HashSet::new();
        let mut knows_all_names = true;
        for Parsed { declaration, keyword, name: declared, mentions } in syntax::parse_declarations(&source) {
            // An error that follows from an earlier one would only mislead.
            let is_independent = knows_all_names && !mentions.iter().skip(1).any(|name| broken.contains(name));
            let loaded = declaration.and_then(|declaration| match declaration {
                _ if !is_independent => Ok(false),
                Declaration::Check { .. } if !is_main => Ok(true),
                declaration => {
                    let loaded = self.declare(&mut scope, &source, declaration, &mut check_names);
                    loaded.map(|()| true)
                }
            });
            if loaded != Ok(true) {
                broken.extend((keyword != "check").then_some(declared));
                knows_all_names &= ["formula", "automaton", "check", "const"].contains(&keyword);
            }
            errors.extend(loaded.err().into_iter().flat_map(Error::each).map(|error| with_advice(error, &check_names)));
            errors.truncate(MAX_ERRORS);
        }
        errors.extend(source.distinct(&check_names).err());
        self.active.pop();
        Error::all(errors).map_or(Ok(()), Err)?;
        // The alphabet belongs to the whole file, wherever it is declared.
        self.checks.iter_mut().for_each(|check| check.claim.signature.labels.clone_from(&self.labels));
        Ok(scope)
    }

    fn declare(
        &mut self,
        scope: &mut Scope,
        source: &Source,
        declaration: Declaration,
        check_names: &mut Vec<Name>,
    ) -> Result<()> {
        let (name, device) = match declaration {
            Declaration::Import(path) => {
                scope.import(&*self.import(&source.name, &path.text).map_err(|error| source.locate(path.span, error))?);
                return Ok(());
            }
            Declaration::Labels(names) => {
                scope.labels = self.declare_labels(source, &names)?;
                return Ok(());
            }
            Declaration::Constant(name, value) => {
                let value = self.constant(scope, source, &name.text, &value)?;
                scope.declare(source, &name, Item::Constant(value))?;
                return Ok(());
            }
            Declaration::RunFormula { name, params, automaton, body } => {
                let params = binders(source, &params)?;
                let automaton = scope.automaton(source, &automaton)?;
                let definition = conditions::run_formula(scope, source, &name.text, &params, &automaton, &body)?;
                (name, Device::Formula(Arc::new(definition)))
            }
            Declaration::Check { name, claim } => {
                self.checks.push(claim::check(scope, source, &self.active[0], &name.text, &claim)?);
                check_names.push(name);
                return Ok(());
            }
            Declaration::Formula { name, params, body, device } => {
                let definition = formula(scope, source, &name, &params, body, device)?;
                (name, Device::Formula(Arc::new(definition)))
            }
            Declaration::Automaton { name, items } => {
                let (automaton, warnings) = syntax::check_automaton(source, scope, &name, &items)?;
                self.warnings.extend(warnings);
                (name, Device::Automaton(Arc::new(automaton)))
            }
            Declaration::DerivedAutomaton { name, device } => {
                let automaton = Device::Automaton(scope.automaton(source, &device)?).renamed(&name.text);
                (name, automaton)
            }
        };
        scope.declare(source, &name, Item::Device(device))
    }

    fn constant(&mut self, scope: &Scope, source: &Source, name: &str, value: &ast::SyntaxNode) -> Result<Fixed> {
        let declared = syntax::check_fixed(source, scope, value)?;
        self.constants.insert(name.into());
        let Some(text) = self.files.constants().get(name) else { return Ok(declared) };
        let source = Source::new(&format!("<the value of {name}>"), text);
        syntax::check_fixed(&source, scope, &syntax::parse_number(&source)?)
    }

    fn import(&mut self, importer: &str, path: &str) -> Result<Rc<Scope>> {
        let name = self.files.import(importer, path)?;
        if let Some(start) = self.active.iter().position(|active| *active == name) {
            return Err(Error::new(format!(
                "the imports form a cycle: {} -> {name}",
                self.active[start..].join(" -> ")
            )));
        }
        if self.active.len() > MAX_NESTING {
            let error = Error::new(format!("the imports nest deeper than the limit of {MAX_NESTING}"));
            return Err(error.of_kind(ErrorKind::TooLarge));
        }
        if !self.loaded.contains_key(&name) {
            let scope = deep(|| self.file(&name))?;
            self.loaded.insert(name.clone(), Rc::new(scope));
        }
        Ok(self.loaded[&name].clone())
    }

    fn declare_labels(&mut self, source: &Source, names: &[Name]) -> Result<Vec<String>> {
        source.distinct(names)?;
        if self.labels.is_empty() {
            self.labels = names.iter().map(|name| name.text.clone()).collect();
        } else if self.labels.len() != names.len() || names.iter().any(|name| !self.labels.contains(&name.text)) {
            let error = source.error(names[0].span, "a file and its imports have at most one alphabet of labels");
            return Err(error.hint(format!("`labels {}` came first", self.labels.join(", "))));
        }
        Ok(self.labels.clone())
    }
}

/// Adds a hint if an unknown name is that of a check, or another language's word for something.
fn with_advice(error: Error, checks: &[Name]) -> Error {
    let Some(word) = error.strange_word() else { return error };
    let advice = if checks.iter().any(|check| check.text == word) {
        Some(format!("`{word}` is a check, and a claim is about formulas and automata"))
    } else if error.has_suggestion() {
        None
    } else {
        syntax::usual_spelling(word).map(String::from)
    };
    error.hint_if_any(advice)
}

fn binders(source: &Source, params: &[(Name, Sort)]) -> Result<Vec<Binder>> {
    source.distinct(params.iter().map(|(name, _)| name))?;
    Ok(params.iter().map(|(name, sort)| Binder::new(&name.text, *sort)).collect())
}

fn formula(
    scope: &Scope,
    source: &Source,
    name: &Name,
    params: &[(Name, Sort)],
    body: Option<ast::SyntaxNode>,
    device: Option<ast::Device>,
) -> Result<Definition> {
    let params = binders(source, params)?;
    let is_call = body.as_ref().is_some_and(|body| match &body.kind {
        ast::Kind::Apply(callee, _) => scope.formula(&callee.text).is_ok(),
        ast::Kind::Name(callee) => {
            !matches!(scope.formula(&callee.text), Ok(callee) if !callee.explicit_params().is_empty())
        }
        _ => true,
    });
    let derived = match (body, device) {
        (Some(body), device) if is_call || device.is_none() => {
            let context = Context { reading: Reading::Graph, offered: Vec::new() };
            return Ok(syntax::check_formula(source, scope, &name.text, &params, context, &body)?.0);
        }
        (_, Some(device)) => scope.formula_device(source, &device)?,
        (_, None) => return Err(source.error(name.span, "this formula has no body")),
    };
    if params.is_empty() || params == derived.params() {
        return Ok(Definition { name: name.text.clone(), ..(*derived).clone() });
    }
    let argument = |wanted: &Binder| {
        let missing = || source.error(name.span, format!("`{}` needs the parameter `fun {}`", name.text, wanted.name));
        params.iter().position(|param| param == wanted).map(|index| Term::from(Var(index))).ok_or_else(missing)
    };
    let args = derived.params().iter().map(argument).collect::<Result<_>>()?;
    Ok(Definition::new(name.text.clone(), params.clone(), params.len(), Formula::Call(Callee(derived), args)))
}
