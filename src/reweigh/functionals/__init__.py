"""Answers: each is a functional of the emulator under a measure, with its interval and caveat."""
