from bookentry_intake.app import Intake
from bookentry_runtime.process import main

main(Intake)
