"""The least ACL that the service needs, and a check that it has it."""

from redis import Redis, ResponseError

from app.jobs.connection import is_withheld
from app.jobs.script import PREFIX

_KEY = PREFIX + "rights"  # It never exists, and no probe makes it.
_PROBES = """
BLMOVE @ @ LEFT LEFT 0.001; DEL @; EVALSHA 0 0; EXISTS @; EXPIRE @ 1; GET @; HDEL @ a; HEXISTS @ a;
HGET @ a; HGETALL @; HINCRBY @ a x; HINCRBYFLOAT @ a x; HMGET @ a; HSET @ a a a; HSTRLEN @ a;
LINDEX @ 0; LLEN @; LMOVE @ @ LEFT LEFT; LPOP @; LRANGE @ 0 0; PERSIST @; PING; PTTL @; PUBLISH @ a;
RENAME @ @; SCARD @; SCRIPT LOAD return; SET @ a XX; SMEMBERS @; SRANDMEMBER @; SREM @ a; TIME;
UNLINK @; WATCH @; UNWATCH; ZADD @ XX 0 a; ZCARD @; ZCOUNT @ 0 0; ZRANDMEMBER @; ZRANGE @ 0 0;
ZRANGEBYSCORE @ 0 0; ZREM @ a; ZREMRANGEBYSCORE @ 0 0; ZREVRANGE @ 0 0; ZREVRANGEBYSCORE @ 0 0;
ZSCORE @ a; MULTI; HSETNX @ a a; LPUSH @ a; RPUSH @ a; SADD @ a; DISCARD; EXEC; SUBSCRIBE @
"""
_COMMANDS = [probe.replace("@", _KEY).split() for probe in _PROBES.split(";")]
_NAMES = sorted("script|load" if name == "SCRIPT" else name.lower() for name, *_ in _COMMANDS)

LEAST_ACL = " ".join(
    [f"~{PREFIX}* &{PREFIX}*", *(f"+{name}" for name in [*_NAMES, "select", "info"])]
)
WITHOUT_INFO = (
    "Redis withholds INFO, so jobs are admitted without regard to its memory, and a job may be"
    " accepted a moment before it is on disk. Grant +info."
)


def lacking_rights(redis: Redis) -> str | None:
    """What to tell the operator, if a command is withheld. INFO is not among them."""
    connection, withheld = redis.connection_pool.get_connection(), []
    try:
        for command in _COMMANDS:
            try:
                connection.send_command(*command)
                connection.read_response()
            except ResponseError as error:
                if is_withheld(error):
                    withheld.append(command[0])
                    if command[0] == "MULTI":  # What follows would be carried out.
                        break
    finally:
        connection.disconnect()
        redis.connection_pool.release(connection)
    if not withheld:
        return None
    return f"Redis withholds {', '.join(withheld)} from this user. The least ACL is: {LEAST_ACL}"
