// The look of the PDF, and its first page. pdf.py appends the chapters.

#set document(title: "CAWOLA-AFDM, step by step")
#set page(paper: "a4", margin: (x: 2.2cm, y: 2.4cm), numbering: "1")
#set text(size: 10.5pt, lang: "en", region: "gb")
#set par(justify: true)

#show heading: set block(above: 1.5em, below: 0.9em)
#show heading.where(level: 1): it => pagebreak(weak: true) + text(size: 18pt, it)
#show link: set text(fill: rgb("#005a8c"))

// Code has a grey ground, and what it prints has a rule at its left. 100 characters fit on a line.
#show raw.where(block: true): set text(size: 7.5pt)
#show raw.where(block: true): set par(justify: false)
#show raw.where(block: true): set block(width: 100%, inset: 5pt)
#show raw.where(block: true, lang: "python"): set block(fill: luma(244))
#show raw.where(block: true, lang: "text"): set block(stroke: (left: luma(160)))

#set table(stroke: (_, y) => (bottom: if y == 0 { 0.7pt } else { 0.3pt + luma(200) }))
#show table: set text(size: 9pt)
#show table: set par(justify: false)
#show table.cell: set align(left)
#show table.cell.where(y: 0): strong
#show figure: set block(breakable: true)
#show image: it => box(width: 100%, layout(page => {
  let factor = calc.min(0.8, page.width / measure(it).width)
  align(center, scale(factor * 100%, reflow: true, box(width: measure(it).width, it)))
}))

// pdf.py writes the bars of a magnitude or a norm as these symbols, which need no space around them.
#show math.equation: it => {
  show sym.divides: math.class("normal", sym.bar.v)
  show sym.parallel: math.class("normal", sym.bar.v.double)
  it
}

// A picture keeps its caption on its page.
#let picture(file, caption) = block(breakable: false, width: 100%, {
  image(file)
  v(-0.4em)
  pad(x: 1cm, text(size: 9pt, style: "italic", caption))
})

#let horizontalrule = line(length: 100%)

// A displayed equation with its number at the right. One that is too wide is scaled down.
#let equation(number, body) = layout(page => {
  let room = page.width - measure(number).width - 8pt
  let natural = measure(body).width
  let fitted = scale(calc.min(room / natural, 1) * 100%, reflow: true, box(width: natural, body))
  block(breakable: false, grid(columns: (1fr, auto), align: center + horizon, fitted, number))
})

#v(5cm)
#align(center, text(size: 26pt, weight: "bold", context document.title))
#v(1cm)

These are the derivation notebooks of an independent reproduction of H. Zhang, J. Yang, T. Zhang,
X. Zhu and Q. Zhang, "Overlap-Summation-Based Pulse Shaping Transceiver for Affine Frequency Division
Multiplexing", arXiv:2603.17935, 2026. The equations carry the paper's numbers. The last two chapters
give the headline result at the paper's size, and the comparison with the authors' code.

Each chapter is one notebook. Code has a grey ground, and what it prints follows it. The code that
draws the figures, and the further cross-checks, are only in the notebooks. The notebooks also mark
your answers to the exercises. A footnote gives the place of a file in the project.

#show outline.entry.where(level: 1): set block(above: 1.1em, sticky: true)
#show outline.entry.where(level: 1): strong
#outline(depth: 2)
