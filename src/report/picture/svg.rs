//! Spells out a drawing as SVG.

use super::drawing::{Drawing, EDGE_COLOR, Figure, MARK_COLOR, MARK_RADIUS};
use super::layout::{Point, RADIUS};
use crate::formats::xml_text;

const MARGIN: Point = Point { x: 10.0, y: 10.0 };

pub(super) fn write(drawing: &Drawing) -> String {
    let corner = drawing.top_left - MARGIN;
    let size = drawing.bottom_right + MARGIN - corner;
    let extent = format!(r#"width="{:.0}" height="{:.0}""#, size.x, size.y);
    let view = format!("{:.0} {:.0} {:.0} {:.0}", corner.x, corner.y, size.x, size.y);
    let font = r#"font-family="sans-serif" font-size="14" text-anchor="middle""#;
    let mut svg = format!("<svg xmlns=\"http://www.w3.org/2000/svg\" {extent} viewBox=\"{view}\" {font}>\n");
    // A background keeps the picture readable on a dark page.
    svg += &format!("  <rect x=\"{:.0}\" y=\"{:.0}\" {extent} fill=\"white\"/>\n", corner.x, corner.y);
    svg.extend(drawing.shapes.iter().map(|shape| format!("  {}\n", element(shape))));
    svg + "</svg>\n"
}

fn pair(point: Point) -> String {
    format!("{:.1},{:.1}", point.x, point.y)
}

fn element(shape: &Figure) -> String {
    match *shape {
        Figure::Edge(from, to) => {
            format!(r##"<path d="M{} L{}" stroke="#{EDGE_COLOR}" stroke-width="1.5"/>"##, pair(from), pair(to))
        }
        Figure::Arrow { start, control, end, color } => {
            let back = (control - end).unit();
            let base = end + back * 9.0;
            let [start, control, end, base, left, right] =
                [start, control, end, base, base + back.normal() * 4.0, base - back.normal() * 4.0].map(pair);
            format!(r##"<path d="M{start} Q{control} {base}" fill="none" stroke="#{color}" stroke-width="2"/>"##)
                + &format!(r##"<path d="M{end} L{left} L{right} Z" fill="#{color}"/>"##)
        }
        Figure::Node { center, ref name, fill, marked } => {
            let circle = format!(r#"<circle cx="{:.1}" cy="{:.1}""#, center.x, center.y);
            let ring = format!(r##"{circle} r="{MARK_RADIUS}" fill="none" stroke="#{MARK_COLOR}" stroke-width="3"/>"##);
            let (ring, title) = (if marked { ring.as_str() } else { "" }, xml_text(name));
            format!(r##"{ring}{circle} r="{RADIUS}" fill="#{fill}" stroke="black"><title>{title}</title></circle>"##)
        }
        Figure::Text { center, ref text } => {
            format!(r#"<text x="{:.1}" y="{:.1}">{}</text>"#, center.x, center.y + 5.0, xml_text(text))
        }
    }
}
