"""What learning gains on a plant whose recipes are 25 % off."""

from benchmarks.common import Run, parser, print_table, run_all

ERRORS = {"more heat, faster": (1.25, 0.75), "less heat, slower": (0.75, 1.25)}


def main() -> None:
    args = parser(__doc__, days=14).parse_args()
    variants = {
        "hysteresis": ("hysteresis", "true"),
        "EMS without learning": ("mpc", "false"),
        "EMS": ("mpc", "true"),
    }
    labels, runs = [], []
    for error, (heat, time_constant) in ERRORS.items():
        plant = [f"twin.heat_capacity_factor={heat}", f"twin.time_constant_factor={time_constant}", *args.settings]
        for name, (controller, learns) in variants.items():
            settings = [*plant, f"production.learning={learns}"]
            labels.append((error, name))
            runs.append(Run(args.site, args.start, args.days, settings, "mpc" if controller == "mpc" else "hysteresis"))
    figures = [outcome.figures for outcome in run_all(runs, args.jobs)]
    rows = (
        [
            *label,
            f"{each.power_cost:.2f}",
            f"{each.total_cost:.2f}",
            each.starts,
            each.trips,
            f"{each.batches_affected} of {each.batches}",
        ]
        for label, each in zip(labels, figures, strict=True)
    )
    print_table(["Real batches", "Controller", "Power cost", "Total cost", "Starts", "Trips", "Affected"], rows)


if __name__ == "__main__":
    main()
