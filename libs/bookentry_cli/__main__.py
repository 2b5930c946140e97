from bookentry_cli.main import main

main()
