"""Files in the formats of particular solvers are read by column."""

import pytest

from reweigh.tables.reading import read_table

PROBES = "# Probe 0 (0 0 0)\n# Probe 1 (1 0 0)\n"
XVG = '# made by gmx energy\n@    title "Energies"\n@    xaxis  label "Time (ps)"\n@TYPE xy\n'
LAMMPS = """LAMMPS (2 Aug 2023)
units lj
Created 4000 atoms
Per MPI rank memory allocation (min/avg/max) = 3.2 | 3.2 | 3.2 Mbytes
   Step          Temp          E_pair
         0   3             -6.77
WARNING: Bond/angle/dihedral extent > half of periodic box length (src/domain.cpp:936)
        50   1.68          -4.80
Loop time of 0.5 on 1 procs for 50 steps with 4000 atoms

Section |  min time  |  avg time  |  max time  |%varavg| %total
Pair    | 0.41       | 0.41       | 0.41       |   0.0 | 84.1
Per MPI rank memory allocation (min/avg/max) = 3.2 | 3.2 | 3.2 Mbytes
   Step          Press          Temp
        50   5.6            1.68
SHAKE stats (type/ave/delta/count) on step 100
       100   5.8            1.65
Loop time of 0.5 on 1 procs for 50 steps with 4000 atoms
Total wall time: 0:00:01
"""
COMSOL = "% Model:              fin.mph\n% Version:            COMSOL 6.2.0.290\n"
COMSOL_ROWS = "".join(f"{t:<25}{t + 0.5:<25}{t + 0.25:<25}{t + 0.75}\n" for t in (0, 10))
ENERGYPLUS = (
    "Date/Time,A:T [C](TimeStep),B:T [C](Hourly),Gas:Facility [J](Monthly) \n"
    " 01/31  23:30:00,1.5\n 01/31  24:00:00,2.5,7.5,900.0 \n"
    " 02/01  00:30:00,3.5\n 02/01  01:00:00,4.5,8.5\n"
)
CASES = {
    "probes": (
        PROBES + "# Time 0 1\n0.1 300 400\n0.2 301 401\n",
        {"1": [400, 401], "0": [300, 301]},
    ),
    "probes under two lines": (
        PROBES + "#  Probe  0  1\n#  Time\n0.1 300 400\n0.2 301 401\n",
        {"Time": [0.1, 0.2], "1": [400, 401]},
    ),
    "probes of a vector": (
        PROBES + "# Time 0 1\n0.1 (1 2 3) (4 5 6)\n0.2 (1 2 3) (7 8 9)\n",
        {"1_y": [5, 8], "0_z": [3, 3]},
    ),
    "forces in nested brackets": (
        "# Forces\n# CofR : (0 0 0)\n# Time\tforces(pressure viscous)\tmoment(pressure, viscous)\n"
        "1\t((1 2 3) (4 5 6))\t((7 8 9) (10 11 12))\n2\t((1 2 3) (4 -5e-1 6))\t((7 8 9) (0 0 1))\n",
        {"forces_viscous_y": [5, -0.5], "moment_pressure_x": [7, 7], "13": [12, 1]},
    ),
    "forces with named parts": (
        "# Time\t(total_x total_y total_z)\t(pressure_x pressure_y pressure_z)\n"
        "1\t(1 2 3)\t(4 5 6)\n2\t(7 8 9)\t(4 5 6)\n",
        {"total_y": [2, 8], "pressure_x": [4, 4]},
    ),
    "forces with no brackets": (
        "# Force\n# Time  \ttotal_x total_y total_z\tpressure_x pressure_y pressure_z\n"
        "1       \t1.5 2.5 3.5\t4.5 5.5 6.5\n2       \t7.5 8.5 9.5\t4.5 5.5 6.5\n",
        {"Time": [1, 2], "total_y": [2.5, 8.5]},
    ),
    "a name with brackets": (
        "# Time\tareaAverage(U)\tareaAverage(p)\n1\t(1 2 3)\t9\n2\t(4 5 6)\t10\n",
        {"areaAverage(p)": [9, 10], "areaAverage(U)_y": [2, 5]},
    ),
    "text before a vector": (
        "# Time\tpatch\tmin\tmax\n1\tmag(U)\t(1 2 3)\t(4 5 6)\n2\twall\t(1 2 3)\t(7 8 9)\n",
        {"max_z": [6, 9]},
    ),
    "lammps, with SHAKE's numbers": (
        LAMMPS.replace("step 100\n", "step 100\n  4 1.111 1.4e-05\n  6 0.99 7e-06 6\n"),
        {"Step": [0, 50, 50, 100], "Temp": [3, 1.68, 1.68, 1.65]},
    ),
    "lammps, ending in the style multi": (
        LAMMPS
        + "".join(
            f"---- Step {k} ----- CPU = 0.1 (sec) ----\nTotEng = -5 Temp = {k / 100}\nPress = 2\n"
            for k in (150, 200)
        ),
        {"Step": [0, 50, 50, 100, 150, 200], "Temp": [3, 1.68, 1.68, 1.65, 1.5, 2]},
    ),
    "xvg": (
        XVG + '@ s0 legend "Kinetic En."\n@ s1 legend "T"\n0.0 5 299.2\n1.0 6 301.2\n&\n',
        {"Time (ps)": [0, 1], "Kinetic En.": [5, 6], "T": [299.2, 301.2], "3": [299.2, 301.2]},
    ),
    "xvg with no legend": (
        XVG + '@    yaxis  label "RMSD (nm)"\n0.0 0.1\n1.0 0.2\n',
        {"RMSD (nm)": [0.1, 0.2]},
    ),
    "lammps, in both runs": (LAMMPS, {"Step": [0, 50, 50, 100], "Temp": [3, 1.68, 1.68, 1.65]}),
    "lammps, in one run": (LAMMPS, {"Step": [0, 50], "E_pair": [-6.77, -4.8]}),
    "comsol, with names that run together": (
        COMSOL
        + f"% {'Time (s)':<23}{'Tmax (K)':<25}Temperature (K), Point: (0, 1) Heat flux (W)\n"
        + COMSOL_ROWS,
        {
            "Tmax (K)": [0.5, 10.5],
            "Temperature (K), Point: (0, 1)": [0.25, 10.25],
            "Heat flux (W)": [0.75, 10.75],
        },
    ),
    "comsol, with names that cannot be parted": (
        COMSOL
        + f"% {'Time (s)':<23}{'Tmax (K)':<25}Temperature (K), at the tip Heat flux (W)\n"
        + COMSOL_ROWS,
        {"Tmax (K)": [0.5, 10.5], "4": [0.75, 10.75]},
    ),
    "energyplus, at every step": (ENERGYPLUS, {"A:T [C](TimeStep)": [1.5, 2.5, 3.5, 4.5]}),
    "energyplus, hourly": (ENERGYPLUS, {"B:T [C](Hourly)": [7.5, 8.5]}),
    "energyplus, monthly and by position": (ENERGYPLUS, {"4": [900]}),
    "a header that comes again": ("# Time Cd Cl\n1 3 5\n# Time Cd Cl\n2 4 6\n", {"Cd": [3, 4]}),
}


def read(tmp_path, text, names, newline="\n"):
    (tmp_path / "out").write_text(text, newline=newline)
    return read_table(tmp_path / "out", names)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("name", CASES)
def test_columns_have_the_solvers_names(tmp_path, name, newline):
    text, columns = CASES[name]
    table = read(tmp_path, text, list(columns), newline)
    assert {key: table.column(key).values.tolist() for key in columns} == columns


def test_messages_among_the_rows_are_named_by_their_lines(tmp_path):
    table = read(tmp_path, LAMMPS, ["Temp"])
    assert table.places.tolist() == [6, 8, 15, 17]
    assert table.notes == ["left out lines 7, 16 (messages among the rows)"]


def test_rows_of_another_frequency_are_left_out_with_a_note(tmp_path):
    table = read(tmp_path, ENERGYPLUS, ["Date/Time", "B:T [C](Hourly)"])
    assert table.places.tolist() == [3, 5]
    assert table.notes == ["left out 2 row(s) that report only other columns"]


@pytest.mark.parametrize("gaps", [1, 2, 5])
@pytest.mark.parametrize("start", ["# Residuals\n# Time\tp\tk\n", "Time p k\n", "Time,p,k\n"])
def test_a_column_may_start_with_gaps(tmp_path, start, gaps):
    rows = [[k, "N/A" if k < gaps else 1 / 2**k, "N/A" if k < 1 else 0.25] for k in range(7)]
    text = start + "".join(start[-3].join(map(str, row)) + "\n" for row in rows)
    table = read(tmp_path, text, ["Time", "p"])
    assert table.column("Time").values.tolist() == [*range(7)]
    assert table.column("p").values[gaps:].tolist() == [1 / 2**k for k in range(gaps, 7)]


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        ("# Time Cd Cl\n1 3 5\n2 3 5\n# Time Cl Cd\n3 5 3\n", "Cd", "line 4: a second table"),
        (PROBES + "# Time 0 1\n1 3 5\n# Time 1 0\n2 5 3\n", "1", "line 5: a second table"),
        (XVG + "0 1\n1 2\n&\n0 3\n1 4\n", "2", "line 7: a second table"),
        (LAMMPS.replace("5.8            1.65", "5.8"), "Temp", "line 17: the row has 2 cells"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, text, name, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, text, [name])
