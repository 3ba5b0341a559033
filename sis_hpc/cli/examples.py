"""What each command's help shows of its use."""

EXAMPLES = {
    "run": (
        "sis-hpc run study.toml --dry-run",
        "sis-hpc run study.toml -o out.h5 --workers 8",
        "mpirun -n 128 sis-hpc run study.toml -o out.h5 --wall-time 12h",
    ),
    "table": ("sis-hpc table out.h5", "sis-hpc table out.h5 --ensemble --format csv > table.csv"),
    "peaks": ("sis-hpc peaks out.h5", "sis-hpc peaks sizes.h5 --scaling --fit-from 1e4"),
    "plot": (
        "sis-hpc plot out.h5 -o figure.pdf",
        "sis-hpc plot out.h5 -o two.png --quantity chi --quantity distribution",
    ),
    "report": ("sis-hpc report out.h5 -o report.html",),
    "status": ("sis-hpc status out.h5",),
    "threshold": (
        "sis-hpc threshold contacts.csv",
        "sis-hpc threshold contacts.csv -o curves.h5 --time-budget 10m",
    ),
    "describe": ("sis-hpc describe contacts.csv --columns from,to", "sis-hpc describe study.toml"),
    "theory": (
        "sis-hpc theory contacts.csv",
        "sis-hpc theory contacts.csv --show steady-state --lambda 0.1 0.2",
    ),
    "convert": (
        "sis-hpc convert edges.txt.gz -o network.h5",
        "sis-hpc convert study.toml --index 0 -o sample.h5",
    ),
    "merge": ("sis-hpc merge part1.h5 part2.h5 -o out.h5",),
    "doctor": ("sis-hpc doctor", "mpirun -n 2 sis-hpc doctor"),
}
