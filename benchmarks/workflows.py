"""Start-up, and each shipped workflow from nothing and with nothing to do."""

from benchmarks.measure import MOHO, ROOT, process, scratch


def main() -> None:
    print("moho --help:", process(MOHO, "--help", repeats=10))
    for name in sorted(path.stem for path in (ROOT / "configs").glob("*.yaml")):
        with scratch():
            process(MOHO, "example", name, ".")
            first, again = (
                process(MOHO, "run", f"{name}.yaml"),
                process(MOHO, "run", f"{name}.yaml", repeats=3),
            )
            print(f"{name}: {first}; again {again.seconds:.2f} s", flush=True)
