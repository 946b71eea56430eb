"""The report: one page, with its pictures inside it."""

import base64
from html import escape
from pathlib import Path

import pandas as pd

from quadrat import __version__
from quadrat.papers.claims import ERRORS, Effort

PAPERS = {
    "matsuoka": "Matsuoka (2007): lattices and their closures",
    "seno": "Seno (2007): density effects, predation and foraging",
    "nakajima": "Nakajima and Sakabe: succession",
    "anazawa": "Anazawa: competition for resources on sites",
    "yamaguchi": "Yamaguchi: Volterra's communities and memory",
    "contact": "The contact process at its critical point",
}
_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; max-width: 1200px; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; margin: 1em 0 2.5em } img { max-width: 100% }
th, td { text-align: left; vertical-align: top; padding: .35em .7em; border-top: 1px solid #ccc }
.claims { width: 100%; table-layout: fixed } .not-reproduced { background: #fde3d3 }
.undecided { background: #fdf5cf }
"""


def as_page(table: pd.DataFrame, folder: Path, effort: Effort) -> str:
    counts = pd.crosstab(table["paper"], table["verdict"]).reindex(table["paper"].unique())
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        f"<title>The papers, reproduced</title><style>{_STYLE}</style>",
        f"<h1>The papers, reproduced</h1><p>Quadrat {__version__}, the "
        f"{effort.pick('quick', 'full')} run, seed {effort.seed}. ± is one standard error, and a "
        f"value without one is from equations or a count. A claim is undecided if it is within "
        f"{ERRORS} errors of its bound. Where a paper says only “small” or “wide”, the bound is "
        "ours. Bars in figures are two errors.</p>",
        counts.rename_axis(index=None, columns=None).to_html(border=0),
    ]
    for paper, studies in table.groupby("paper", sort=False):
        parts.append(f"<h2>{escape(PAPERS[paper])}</h2>")
        for study, claims in studies.groupby("study", sort=False):
            picture = base64.b64encode((folder / f"{study}.png").read_bytes()).decode()
            parts.append(f'<img alt="{escape(study)}" src="data:image/png;base64,{picture}">')
            parts.append(_claims(claims))
    return "\n".join(parts)


def _claims(claims: pd.DataFrame) -> str:
    widths = {"Source": 11, "The paper says": 30, "Measured": 39, "Verdict": 20}
    rows = ["".join(f'<th style="width: {w}%">{name}</th>' for name, w in widths.items())]
    for claim in claims.itertuples():
        cells = "".join(f"<td>{escape(t)}</td>" for t in (claim.source, claim.says, claim.measured))
        verdict = f"<b>{escape(claim.verdict)}</b><br>{escape(claim.reason)}"
        rows.append(f'{cells}<td class="{escape(claim.verdict.replace(" ", "-"))}">{verdict}</td>')
    return '<table class="claims">' + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
