import sys

from chimauto.cli.main import main

sys.exit(main())
