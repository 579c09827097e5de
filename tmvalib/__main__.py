import sys

from tmvalib.cli import main

sys.exit(main())
