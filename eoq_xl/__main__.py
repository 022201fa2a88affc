import sys

from eoq_xl.cli import main

sys.exit(main())
