from bookentry_equities.app import Equities
from bookentry_equities.export import LEDGER, export
from bookentry_runtime.process import main

main(Equities, {"verify": LEDGER.verify, "export": export})
