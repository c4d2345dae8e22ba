"""python -m occcore"""

from occcore.cli import main

if __name__ == "__main__":
    main()
