"""`python -m andor`."""

import os
import sys

from andor._cli import main

if __name__ == "__main__":
    # -m puts the current folder first, where a user's domains.py would hide the plug-ins.
    if sys.path[0] == os.getcwd():
        sys.path.append(sys.path.pop(0))
    main()
