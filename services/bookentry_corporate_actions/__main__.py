from bookentry_corporate_actions.app import CorporateActions
from bookentry_runtime.process import main

main(CorporateActions)
