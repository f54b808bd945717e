//! Spells out a drawing as a `tikzpicture` that needs no TikZ library.

use super::drawing::{Drawing, EDGE_COLOR, Figure, MARK_COLOR, MARK_RADIUS};
use super::layout::{Point, RADIUS};

const POINTS_PER_PIXEL: f64 = 0.6;
/// TeX cannot compute with lengths over 16,383 points.
const MAX_POINTS: f64 = 5_000.0;

pub(super) fn write(drawing: &Drawing) -> String {
    let scale = POINTS_PER_PIXEL.min(MAX_POINTS / (drawing.bottom_right - drawing.top_left).length());
    let mut tikz = String::from("\\begin{tikzpicture}[x=1pt, y=-1pt, font=\\small, >=stealth]\n");
    tikz.extend(drawing.shapes.iter().map(|shape| format!("  {}\n", command(shape, scale))));
    tikz + "\\end{tikzpicture}\n"
}

fn command(shape: &Figure, scale: f64) -> String {
    let at = |point: Point| format!("({:.1},{:.1})", point.x * scale, point.y * scale);
    match *shape {
        Figure::Edge(from, to) => format!("\\draw[semithick, draw={}] {} -- {};", rgb(EDGE_COLOR), at(from), at(to)),
        Figure::Arrow { start, control, end, color } => {
            // TikZ has only cubic curves.
            let [first, second] = [start, end].map(|point| at(point + (control - point) * (2.0 / 3.0)));
            format!(
                "\\draw[->, thick, color={}] {} .. controls {first} and {second} .. {};",
                rgb(color),
                at(start),
                at(end)
            )
        }
        Figure::Node { center, fill, marked, .. } => {
            let circle = |radius: f64| format!("{} circle[radius={:.1}pt];", at(center), radius * scale);
            let ring = format!(" \\draw[ultra thick, draw={}] {}", rgb(MARK_COLOR), circle(MARK_RADIUS));
            format!("\\draw[fill={}] {}{}", rgb(fill), circle(RADIUS), if marked { &ring } else { "" })
        }
        Figure::Text { center, ref text } => format!("\\node at {} {{{}}};", at(center), escaped(text)),
    }
}

fn rgb(hex: &str) -> String {
    let [_, red, green, blue] = u32::from_str_radix(hex, 16).unwrap_or(0).to_be_bytes();
    format!("{{rgb,255:red,{red};green,{green};blue,{blue}}}")
}

fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '<' => "\\textless{}".into(),
        '>' => "\\textgreater{}".into(),
        '|' => "\\textbar{}".into(),
        '"' => "\\texttt{\\char34}".into(),
        _ if c.is_control() => " ".into(),
        _ => c.into(),
    };
    text.chars().map(escape).collect()
}
