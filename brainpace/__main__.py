"""`python -m brainpace`"""

from brainpace.cli import main

if __name__ == "__main__":
    main()
