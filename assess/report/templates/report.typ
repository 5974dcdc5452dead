// Lays out content.json. Its strings are shown as they are, and never evaluated.
#let report = json("content.json")
#let (blue, amber, rust, grey) = (rgb("#0072b2"), rgb("#e69f00"), rgb("#a84400"), luma(85))

#set document(title: report.title, date: none)
#set text(font: "DejaVu Sans", size: 8.5pt, lang: report.language, hyphenate: false)
#set smartquote(enabled: false)
#set page(
  paper: "a4",
  margin: (x: 2.2cm, top: 2.3cm, bottom: 2cm),
  header: text(7pt, grid(
    columns: (1fr, auto), column-gutter: 1em,
    text(fill: grey, report.title), text(fill: rust, weight: "bold", report.stamp),
  )),
  footer: context align(center, text(7pt, fill: grey, counter(page).display("1 / 1", both: true))),
)
#show heading.where(level: 1): it => block(
  width: 100%, above: 2em, below: 1em, sticky: true, inset: (bottom: 4pt), stroke: (bottom: 1pt + blue), text(13pt, it.body),
)
#show heading.where(level: 2): set text(10pt)
#show heading.where(level: 2): set block(above: 1.5em, below: 0.8em)

// A long name, such as a dotted key or a hash, may break where a line is too short for it.
#show regex("\S{41,}"): it => it.text.clusters().chunks(16).map(part => part.join()).join(sym.zws)

#show regex("\w+/\w+_\w+"): box // a ratio such as F/F_target stays on one line

#show regex("[-+−]?\d[\d.,]* (%|t\b|kg\b|km²?)"): box // and so does a number with its unit

#let boxed(colour, body, ..more) = block(
  width: 100%, inset: (x: 8pt, y: 6pt), fill: colour.lighten(92%), stroke: (left: 2.5pt + colour), ..more, body,
)
#let caption(label, words) = text(8pt, [#strong(label) #words])

#let tabled(item) = {
  let headed = item.headings.any(heading => heading != "")
  let make(size) = text(size, table(
    columns: item.headings.len(),
    align: (column, row) => (if item.numeric.at(column) { right } else { left }) + (if row == 0 { bottom } else { top }),
    inset: (x: 4pt, y: 2.6pt),
    stroke: (column, row) => if row == 0 and headed { (bottom: 0.6pt) },
    fill: (column, row) => if row > 0 and calc.even(row) { luma(244) },
    ..if headed { (table.header(..item.headings.map(strong)),) },
    ..item.rows.map(row => row.enumerate().map(((at, cell)) => {
      if item.numeric.at(at) { cell.replace(" ", "\u{a0}") } else { cell }
    })).flatten(),
  ))
  block(breakable: item.rows.len() > 25, above: 1.4em, below: 1.2em, {
    block(sticky: true, below: 0.6em, caption(item.label, item.title))
    make(if item.headings.len() > 9 { 6pt } else if item.headings.len() > 6 { 7pt } else { 7.5pt })
  })
}

#let shown(item, outlined) = {
  if item.kind == "heading" {
    heading(level: item.level, outlined: outlined, bookmarked: true, item.text)
  } else if item.kind == "paragraph" {
    if item.style == "key" { boxed(blue, text(9.5pt, weight: "bold", item.text), spacing: 0pt) }
    else if item.style == "bold" { block(sticky: not item.text.ends-with("."), strong(item.text)) }
    else if item.style == "dim" { par(text(7.5pt, fill: grey, item.text)); v(1em) }
    else { par(item.text) }
  } else if item.kind == "list" {
    let listed = list(tight: false, spacing: 0.8em, ..item.entries)
    if item.style == "warnings" { boxed(amber, listed) } else { listed }
  } else if item.kind == "table" {
    tabled(item)
  } else if item.kind == "figure" {
    block(breakable: false, above: 1.6em, below: 1.6em, {
      image(item.name + ".svg", width: 100%, alt: item.caption)
      block(above: 0.5em, caption(item.label, item.caption))
    })
  } else if item.kind == "listing" {
    heading(level: 2, outlined: false, item.title)
    show raw: set text(font: "DejaVu Sans Mono", size: 6pt)
    raw(item.text, block: true)
  }
}

#block(below: 0.8em, text(17pt, weight: "bold", report.title))
#block(below: 1.4em, text(10pt, fill: grey, report.subtitle))
#for item in report.lead { shown(item, false) }
#heading(level: 2, outlined: false, report.contents)
#outline(title: none, depth: 1)
#pagebreak(weak: true)
#let chapters = report.body.any(item => item.kind == "heading" and item.level == 2)
#for item in report.body {
  if chapters and item.kind == "heading" and item.level == 1 { pagebreak(weak: true) }
  shown(item, true)
}
