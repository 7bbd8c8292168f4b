import sys

from ems.cli import main

if __name__ == "__main__":
    sys.exit(main())
