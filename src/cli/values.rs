//! How the library's enums are spelled on the command line.

use crate::check::{EngineChoice, Solver};
use crate::engine::sat::ExportFormat;
use crate::formats::InputFormat;
use crate::lang::model::{Scheduler, Unit};
use crate::report::OutputFormat;
use clap::builder::PossibleValue;

macro_rules! spellings {
    ($type:ident: $($variant:ident $name:literal $($help:literal)?),* $(,)?) => {
        impl clap::ValueEnum for $type {
            fn value_variants<'a>() -> &'a [Self] {
                &[$($type::$variant),*]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $($type::$variant => PossibleValue::new($name)$(.help($help))?),*
                })
            }
        }
    };
}

spellings!(EngineChoice:
    Auto "auto" "Choose for each size, and hunt for counterexamples among the larger ones",
    Enumerate "enumerate" "Run the concrete engine on every input",
    Sweep "sweep" "Compile to a circuit, and run it on every input, many at a time",
    Bdd "bdd" "Use decision diagrams for a claim about many runs, and else the sweep",
    Sat "sat" "Ask a SAT solver",
    Smt "smt" "Ask the program z3",
);

spellings!(Solver: Cadical "cadical" "CaDiCaL", Varisat "varisat" "varisat, in pure Rust");

spellings!(Scheduler:
    Synchronous "synchronous" "All enabled nodes",
    Central "central" "One of them, at random",
    LocallyCentral "locally-central" "A random set of them, of which no two are adjacent",
    Distributed "distributed" "A random set of them",
);

spellings!(Unit:
    Steps "steps" "Steps of the scheduler",
    Moves "moves" "Moves of single nodes",
    Rounds "rounds" "Rounds, in each of which every enabled node moves or is disabled",
);

spellings!(ExportFormat:
    Dimacs "dimacs" "DIMACS CNF",
    Smtlib "smtlib" "SMT-LIB 2",
    Aiger "aiger" "Binary AIGER, with one output",
    Aag "aag" "The same in AIGER's text form",
);

spellings!(InputFormat:
    Graph6 "graph6", Sparse6 "sparse6", Edgelist "edgelist", Csv "csv", Dimacs "dimacs", Dot "dot", Graphml "graphml",
    Gml "gml", Json "json", Adjlist "adjlist", Matrix "matrix", Sif "sif", Tgf "tgf", Metis "metis", Konect "konect",
    Mtx "mtx", Pajek "pajek", Nauty "nauty", Gexf "gexf",
);

spellings!(OutputFormat: Graph6 "graph6", Dot "dot", Graphml "graphml", Json "json", Svg "svg", Tikz "tikz");
