-- Gives a notice that is due, and hides it for a while in case its sender dies.
local notice = redis.call('ZRANGEBYSCORE', OUTBOX, '-inf', now, 'LIMIT', 0, 1)[1]
if notice then redis.call('ZADD', OUTBOX, now + args[1], notice) end
return notice
