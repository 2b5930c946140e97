from bookentry_registry.app import Registry
from bookentry_runtime.process import main

main(Registry)
