from bookentry_matching.app import Matching
from bookentry_runtime.process import main

main(Matching)
