"""`assess` on real stocks, against the F of each one's accepted assessment.

That assessment has more data and other settings, so it is a comparison and not the truth. The data
are other people's: BAYES_MORTALITY_REFERENCE names their folder (see docs/validation.md).
"""

import os
import sys
from pathlib import Path

import pandas as pd
from designs.real_stocks import age_samples, assessed_stocks, compared, with_uncertain_M
from script import folder, parser, show

arguments = parser(__doc__)
arguments.add_argument("--method", choices=["map", "nuts"], default="map")
arguments.add_argument("--only", nargs="+", help="the stocks to fit; by default all")
arguments.add_argument("--m-sd", type=float, help="a log-SD for M, which is otherwise fixed")
options = arguments.parse_args()
if not (reference := os.environ.get("BAYES_MORTALITY_REFERENCE")):
    sys.exit("Set BAYES_MORTALITY_REFERENCE to the folder of reference data.")
only, rows = ["ling_faroes"] if options.quick else options.only, {}
for source in (age_samples, assessed_stocks)[: 1 if options.quick else 2]:
    for name, indexed, model, accepted in source(Path(reference)):
        if not only or name in only:
            used = with_uncertain_M(model, options.m_sd) if options.m_sd else model
            rows[name, indexed] = compared(used, accepted, options.method)
            print(name, indexed, rows[name, indexed], file=sys.stderr, flush=True)
table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["stock", "index"])
title = f"real-stocks-{options.method}{'-uncertain-m' if options.m_sd else ''}.csv"
out = folder(options.out, "real-stocks") / title
show("F against the accepted assessment", table.drop(columns="seconds"), out)
