"""How four models fare on SIMULATED fisheries with the blemishes of real ones.

Give the same --out again to go on with a run that was stopped.
"""

import pandas as pd
from designs import blemish_study as study
from script import folder, parser, show, workers

from bayes_mortality.simulation.runner import run_study

arguments = parser(__doc__, study=True)
arguments.add_argument("--map", type=int, default=100, help="fisheries for each case, by MAP")
arguments.add_argument("--nuts", type=int, default=30, help="the same by NUTS")
options = arguments.parse_args()
out = folder(options.out, "blemished-fisheries")

runs = [(case, "map", names, options.map) for case, names in study.CASES.items()]
runs += [(case, "nuts", study.CASES[case], options.nuts) for case in study.BY_NUTS if options.nuts]
if options.quick:
    runs = [(("modelled", "effort"), "map", ["assess", "catch-curve"], 2)]
tables = [
    run_study(
        study.design(case, method, [name], replicates),
        out / f"{'-'.join(case)}-{name}-{method}.jsonl",
        **workers(options),
    ).table
    for case, method, names, replicates in runs
    for name in names
]
table = pd.concat(tables)
show("On SIMULATED data", study.scores(table).assign(simulated=True), out / "blemishes.csv")
verdicts = study.verdicts(table).assign(simulated=True)
show("Verdicts on SIMULATED data", verdicts, out / "blemishes-verdicts.csv")
