"""Sends notices, and remembers the first answer to each message that had an id."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from bookentry_contracts import streams
from bookentry_contracts.events import Input, Repeated
from bookentry_contracts.notices import BaseNotice
from bookentry_runtime.history import History


@dataclass
class Post:
    send_line: Callable[[str, bytes], None]
    #: The number of the last notice on a stream, and the notices after a number.
    position: Callable[[str], int]
    sent: Callable[[str, int], Iterator[tuple[int, bytes]]]
    first_answers: History[str]
    #: A subsidiary's notices go to its parent.
    owner: Callable[[str], str]

    def send(self, reader: str, notice: BaseNotice) -> None:
        self.send_line(streams.notices(self.owner(reader)), notice.to_json())

    def remember(self, input_id: int, notice: BaseNotice) -> None:
        if notice.message_id:
            self.first_answers[str(input_id)] = notice.to_json().decode()

    def answer(self, question: Input, notice: BaseNotice) -> None:
        self.send(question.origin, notice)
        self.remember(question.id, notice)

    def repeat(self, event: Repeated) -> bytes:
        """Returns the answer. If there is none yet, the one that is coming answers both."""
        if answer := (self.first_answers.get(str(event.first)) or "").encode():
            self.send_line(streams.notices(event.origin), answer)
        return answer
