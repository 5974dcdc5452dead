// Lays out content.json. Its strings are shown as they are, and never evaluated.
#let report = json("content.json")
#let (blue, amber, rust, grey) = (rgb("#0072b2"), rgb("#e69f00"), rgb("#a84400"), luma(85))

#set document(title: report.title, date: none)
#set text(font: "DejaVu Sans", size: 8.5pt, lang: report.language, hyphenate: false)
#set smartquote(enabled: false)
#set page(
  paper: "a4",
  margin: (x: 2.2cm, top: 2.3cm, bottom: 2cm),
  header: context text(7pt, grid(
    columns: (1fr, auto), column-gutter: 1em,
    if here().page() > 1 { text(fill: grey, report.title) }, text(fill: rust, weight: "bold", report.stamp),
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

#let celled(cell, numeric) = {
  let words = if numeric { cell.text.replace(" ", "\u{a0}") } else { cell.text }
  if cell.link != "" { words = link(label(cell.link), text(fill: blue.darken(20%), words)) }
  if cell.under { words = pad(left: 1em, words) }
  if cell.marked { table.cell(fill: amber.lighten(70%), strong(words)) } else { words }
}

#let tabled(item, narrow) = {
  let headed = item.headings.any(heading => heading != "")
  let make(size) = text(size, table(
    columns: item.headings.len(),
    align: (column, row) => (if item.numeric.at(column) { right } else { left }) + (if row == 0 and headed { bottom } else { top }),
    inset: (x: if narrow { 2.5pt } else { 4pt }, y: 2.6pt),
    stroke: (column, row) => if row == 0 and headed { (bottom: 0.6pt) },
    fill: (column, row) => if row > 0 and calc.even(row) { luma(244) },
    ..if headed { (table.header(..item.headings.map(strong)),) },
    ..item.rows.map(row => row.zip(item.numeric).map(pair => celled(..pair))).flatten(),
  ))
  block(breakable: item.rows.len() > 15, above: 1.4em, below: 1.2em, {
    if item.title != "" { block(sticky: true, below: 0.6em, caption(item.label, item.title)) }
    make(if item.headings.len() > 9 { 6pt } else if narrow or item.headings.len() > 6 { 7pt } else { 7.5pt })
  })
}

#let spanned(span) = text(
  weight: if span.bold { "bold" } else { "regular" },
  style: if span.italic { "oblique" } else { "normal" },
  font: if span.code { "DejaVu Sans Mono" } else { "DejaVu Sans" },
  span.text,
)

#let shown(item, narrow: false) = {
  if item.kind == "heading" {
    [#heading(level: item.level, bookmarked: true, item.text)#label(item.anchor)]
  } else if item.kind == "paragraph" {
    if item.style == "key" { boxed(blue, text(9pt, weight: "bold", item.text), spacing: 0pt) }
    else if item.style == "bold" { block(sticky: not item.text.ends-with("."), strong(item.text)) }
    else if item.style == "dim" { block(above: 0.9em, below: 1.1em, text(7.5pt, fill: grey, item.text)) }
    else { par(item.text) }
  } else if item.kind == "prose" {
    block(inset: (left: 1.6em * item.depth), {
      if item.marker != "" { place(dx: -1.6em, item.marker) }
      par(item.spans.map(spanned).join())
    })
  } else if item.kind == "link" {
    block(below: 1em, link(label(item.anchor), text(7.5pt, fill: blue.darken(20%), item.text)))
  } else if item.kind == "list" {
    let listed = list(tight: false, spacing: 0.8em, ..item.entries)
    if item.style == "warnings" { boxed(amber, text(8pt, listed)) } else { listed }
  } else if item.kind == "table" {
    tabled(item, narrow)
  } else if item.kind == "figure" {
    block(breakable: false, above: 1.6em, below: 1.6em, {
      image(item.name + ".svg", width: 100%, alt: item.caption)
      block(above: 0.5em, caption(item.label, item.caption))
    })
  } else if item.kind == "listing" {
    heading(level: 2, item.title)
    show raw: set text(font: "DejaVu Sans Mono", size: 6pt)
    if item.note == "" { raw(item.text, block: true) } else { par(item.note) }
  } else if item.style == "beside" {
    block(above: 1em, grid(
      columns: (44%, 1fr), column-gutter: 1em,
      shown(item.blocks.first()), for inner in item.blocks.slice(1) { shown(inner, narrow: true) },
    ))
  } else {
    heading(level: item.level, item.title)
    for inner in item.blocks { shown(inner) }
  }
}

#block(below: 0.8em, text(17pt, weight: "bold", report.title)) <top>
#block(below: 1.4em, text(10pt, fill: grey, report.subtitle))
#for item in report.lead { shown(item) }
#block(breakable: false, above: 2em, {
  heading(level: 2, report.contents)
  outline(title: none, depth: 1)
})
#for item in report.body + report.annex {
  let chapter = item.kind == "heading" and item.anchor.starts-with("chapter-")
  if chapter { pagebreak(weak: true) }
  shown(item)
}
