"""`python -m ftr_lab` is `ftr-lab`."""

from ftr_lab.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
