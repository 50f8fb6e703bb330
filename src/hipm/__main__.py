import sys

from hipm.cli import main

sys.exit(main())
