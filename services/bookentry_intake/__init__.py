"""Intake: puts every instruction, command and clock mark in one order, and checks what it can."""
