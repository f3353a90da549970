"""Run SWMM on pond.inp, and write the outflow from its binary results as hydrograph.csv."""

from pathlib import Path

from swmm.toolkit import output, shared_enum, solver

solver.swmm_run("pond.inp", "pond.rpt", "pond.out")
output.open(results := output.init(), "pond.out")
steps = output.get_times(results, shared_enum.Time.NUM_PERIODS)
minutes = output.get_times(results, shared_enum.Time.REPORT_STEP) / 60
flows = output.get_system_series(results, shared_enum.SystemAttribute.OUTFALL_FLOWS, 0, steps - 1)
rows = (f"{minutes * step:g},{flow:.7g}\n" for step, flow in enumerate(flows, 1))
Path("hydrograph.csv").write_text("minute,Q\n" + "".join(rows))
