"""SFTR reporting: static data, the commands that supply it, and what members are told."""
