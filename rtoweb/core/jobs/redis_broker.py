"""Kombu's Redis transport, with a worker that goes on after an acknowledgement has timed out."""

from kombu.transport import redis, virtual


class QoS(redis.QoS):
    """Kombu frees a message's place only once Redis has answered. A worker with no place left never takes another.

    A message that Redis still holds may come again, which is harmless: the database says whether its job is done.
    """

    def ack(self, delivery_tag: str) -> None:
        try:
            super().ack(delivery_tag)
        finally:
            virtual.QoS.ack(self, delivery_tag)

    def reject(self, delivery_tag: str, requeue: bool = False) -> None:
        try:
            super().reject(delivery_tag, requeue)
        finally:
            virtual.QoS.ack(self, delivery_tag)


class Channel(redis.Channel):
    QoS = QoS


class Transport(redis.Transport):
    Channel = Channel
