"""The style sheet of every report."""

STYLE = """
:root { color-scheme: light; --ink: #1c2430; --soft: #535e6c; --rule: #e2e6eb; --bar: #4a8fc4; --bad: #a4262c }
body { margin: 0 auto; padding: 24px; max-width: 1440px; color: var(--ink); background: #fff;
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 26px }
h2 { margin: 36px 0 10px; padding-bottom: 4px; font-size: 19px; border-bottom: 1px solid var(--rule) }
h3 { margin: 0; font-size: 16px }
h3 span, header p, figcaption p, footer, small { color: var(--soft); font-weight: 400 }
h4 { margin: 9px 0 2px; font-size: 12.5px }
h2, h4, figcaption { break-after: avoid }
p, li, dd { max-width: 90ch }
a { color: #0b5c99 }
nav a { margin-right: 16px }
dt { font-weight: 600 }
dd { margin: 0 0 8px }
.notice { padding: 8px 12px; border-left: 4px solid var(--bad); background: #fdf3f3 }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 400px), 1fr)); gap: 30px 36px }
.charts figcaption p { min-height: 2.9em }
figure { margin: 0; min-width: 0 }
figcaption p { margin: 0 0 6px; font-size: 13px }
.group, .front, tr, li { break-inside: avoid }
.front { max-width: 960px }
.front .scroll svg { min-width: 620px }
svg { display: block; width: 100%; overflow: visible; font-size: 12px; font-variant-numeric: tabular-nums }
text { fill: var(--ink) }
.end { text-anchor: end }
.middle { text-anchor: middle }
.halo { paint-order: stroke; stroke: #fff; stroke-width: 3 }
.bad { fill: var(--bad); color: var(--bad); font-weight: 600 }
.bar { fill: var(--bar) }
.short { fill: #fff; stroke: var(--bad); stroke-dasharray: 3 2 }
.ideal { stroke: #000; stroke-width: 2 }
.zero { stroke: var(--soft); fill: none }
.rule { stroke: var(--rule) }
.frontier { stroke: #8792a0; fill: none }
.legend { display: flex; flex-wrap: wrap; gap: 4px 20px; margin: 8px 0 16px; padding: 0; font-size: 13px }
.legend li { display: flex; align-items: center; gap: 6px }
.legend svg { flex: none; width: 18px }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: 4px 8px; border-bottom: 1px solid var(--rule); text-align: right }
thead th { vertical-align: bottom; border-color: var(--soft) }
td { white-space: nowrap }
small { display: block; font-size: inherit }
.words { text-align: left; white-space: normal }
.label div { width: max-content; max-width: 18em; overflow-wrap: anywhere }
@page { size: landscape; margin: 12mm }
@media print {
  body { padding: 0; font-size: 10pt }
  nav { display: none }
  .charts { grid-template-columns: repeat(3, 1fr); gap: 16px 24px }
  figure { break-inside: avoid }
  .scroll { overflow: visible }
  table { width: 100%; font-size: 7pt }
  th, td { padding: 2px 3px }
  thead th { overflow-wrap: anywhere }
  .label div { max-width: 12em }
}
"""
