"""`python -m liveedge`, the same as the `liveedge` command."""

from liveedge.cli import main

if __name__ == "__main__":
    main(prog_name="liveedge")
