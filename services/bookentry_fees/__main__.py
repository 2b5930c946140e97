from bookentry_fees.app import Fees
from bookentry_fees.export import export
from bookentry_runtime.process import main

main(Fees, {"export": export})
