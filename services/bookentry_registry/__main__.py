from bookentry_registry.app import Registry
from bookentry_registry.export import export
from bookentry_runtime.process import main

main(Registry, {"export": export})
