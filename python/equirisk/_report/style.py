"""How the page looks on a desk, on a phone and on paper."""

STYLE = """
:root { color-scheme: only light; -webkit-print-color-adjust: exact; print-color-adjust: exact; }
body { max-width: 1040px; margin: 0 auto; padding: 20px 16px 40px; background: #fff; color: #1c2127;
  font: 15px/1.45 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 1.9em; line-height: 1.2; margin: .4em 0 .2em; }
h2 { font-size: 1.25em; margin: 2em 0 .6em; padding-bottom: .25em; border-bottom: 2px solid; }
h3 { font-size: .95em; margin: .8em 0 .1em; }
p, dt, footer, summary, #notes ul { color: #555e68; }
p, section > ul { font-size: .9em; margin: .5em 0; }
header p { font-size: 1em; }
a { color: inherit; font-weight: 600; }
footer { margin-top: 3em; font-size: .8em; }
summary { cursor: pointer; margin: .5em 0; font-size: .85em; }
ul { padding-left: 1.3em; }
li + li { margin-top: .35em; }
li .name { font-weight: 600; margin-right: .2em; }
#warnings ul { border-left: 4px solid #d55e00; background: #fdf4ec; padding: .7em 1em .7em 1.8em; }
.narrow { display: none; }
.differences { border-left: 4px solid #8a949e; background: #f3f5f7; padding: .5em .8em; }
.key { display: inline-block; width: .75em; height: .75em; margin-right: .4em; border-radius: 2px; }
th .name, h3 .name, .legend .name { display: -webkit-box; -webkit-box-orient: vertical;
  -webkit-line-clamp: 3; overflow: hidden; }
#settings h3 .name { display: inline; }
.legend { display: flex; flex-wrap: wrap; gap: .1em 1.1em; font-size: .8em; margin: .3em 0; }
.legend .name { max-width: 24em; }
.tier { display: flow-root; }
.tier + .tier { margin-top: 1em; border-top: 1px solid #e3e6ea; }
li .legend { margin: .1em 0 0; font-size: .9em; }
li .legend .name { -webkit-line-clamp: 1; }
.tier .legend { font-size: .9em; margin-top: 1em; }

.table { overflow-x: auto; }
.table + .table { margin-top: 1.5em; }
table { border-collapse: collapse; width: 100%; font-size: .88em; }
th, td { padding: .3em .5em; border-bottom: 1px solid #e3e6ea; text-align: right; }
td { white-space: nowrap; font-variant-numeric: tabular-nums; }
thead th { vertical-align: bottom; border-color: #555e68; overflow-wrap: normal; }
th .name { overflow-wrap: anywhere; min-width: 6.5em; max-width: 20em; }
thead th .name { margin-left: auto; }
tbody th { font-weight: 400; }
th:first-child { position: sticky; left: 0; z-index: 1; background: #fff; text-align: left;
  padding-left: 0; }
.total > * { font-weight: 600; }
small { font-weight: 400; white-space: normal; overflow-wrap: normal; }
#statistics tbody th { font-weight: 600; min-width: 9em; width: 22%; }
#years table, #next table { width: auto; min-width: min(100%, 34em); }
#years tr > * + * { border-left: 1px solid #e3e6ea; }
#years thead .name { margin: auto; text-align: center; }
#years thead th:not(:first-child) { width: 16em; }
#years thead th:nth-child(2):last-child { width: 28em; }
#years tbody th, #next .total th { white-space: nowrap; }
#years td, #years tbody th, #next td, #next tbody th { padding-block: .15em; }
.bar { display: inline-block; position: relative; width: 4em; height: .8em; margin-left: .5em; }
.bar > * { position: absolute; top: 0; height: 100%; }
.bar b { top: -25%; height: 150%; width: 2px; margin-left: -1px; background: #000; }
#years .bar { width: calc(100% - 5em); min-width: 2em; }
.card td:nth-child(5) { width: 28%; }
.card .bar { width: 100%; min-width: 3em; margin: 0; }
.card th, .card td { padding: .2em .35em; }
.card th .name { min-width: 5em; }

.cards { display: grid; gap: .6em 1.8em;
  grid-template-columns: repeat(auto-fit, minmax(min(100%, 20em), 1fr)); }
.cards:has(> :nth-child(4):last-child), #risk .cards, #settings .cards {
  grid-template-columns: repeat(auto-fit, minmax(min(100%, max(20em, 40%)), 1fr)); }
.card { min-width: 0; }
.caption { font-size: .82em; margin: 0; }
#risk h3 + .table { margin-top: 1.19em; }
.table + .caption { margin-top: .8em; }
.chart { position: relative; height: 170px; margin: 12px 14px 28px 50px; font-size: 11px; }
.chart.tall { height: 300px; }
.chart.low { height: 110px; }
.card:only-child .chart { height: 220px; }
#risk .card:only-child { max-width: 48em; }
#risk .card .chart { height: 110px; }
svg { display: block; width: 100%; height: 100%; overflow: visible; }
path { vector-effect: non-scaling-stroke; stroke-linejoin: round; }
.line, .thin, .level, .grid, .marks { fill: none; stroke-width: 1.4; }
.fine .line { stroke-width: 1; }
.thin { stroke-width: .8; }
.level { stroke-width: 1.1; stroke-dasharray: 5 4; }
.grid { stroke: #e3e6ea; stroke-width: 1; }
.marks { stroke: #d7191c; stroke-width: 2; }
.x, .y { position: absolute; white-space: nowrap; color: #555e68; line-height: 1; }
.y { right: calc(100% + 6px); transform: translateY(-50%); }
.x { top: calc(100% + 7px); transform: translateX(-50%); }

dl { display: grid; grid-template-columns: 9.5em 1fr; gap: .2em 1em; font-size: .88em;
  margin: .4em 0 1em; }
dd { margin: 0; }

@media screen and (max-width: 600px) {
  h1 { font-size: 1.45em; }
  .narrow { display: block; font-style: italic; }
  .chart { margin-left: 44px; }
  .chart.tall { height: 220px; }
  .wide .x:nth-child(even) { display: none; }
  #years .bar { display: block; height: 3px; width: 100%; margin: 0; }
  #statistics tbody th { min-width: 7.5em; }
}
@page { margin: 14mm; }
@media print {
  body { max-width: none; padding: 0; font-size: 11px; }
  .card, .tier, tr, li, p, dl, #statistics, #years, #next { break-inside: avoid; }
  h2, h3, h2 + p { break-after: avoid; }
  .table { overflow: visible; }
  th:first-child { position: static; }
  th .name { min-width: 4em; }
  .chart { height: 120px; font-size: 9px; margin: 8px 12px 20px 40px; }
  .chart.tall { height: 200px; }
  /* A page break drops a margin, and the labels in it would land on the next page. */
  .card, .tier { padding-bottom: 1px; }
  .chart.low, #risk .card .chart { height: 75px; }
  .card:only-child .chart { height: 150px; }
  details:not([open]) { display: none; }
}
"""
