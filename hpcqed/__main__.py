import sys

from hpcqed.threads import default_to_one_thread

if __name__ == "__main__":
    default_to_one_thread()
    from hpcqed.cli.main import main

    sys.exit(main(sys.argv[1:]))
