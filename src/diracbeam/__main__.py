import sys

from diracbeam.cli import main

sys.exit(main())
