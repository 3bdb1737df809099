-- Notes the share of the step that is done. Gives 0 when the step is no longer wanted from this holder.
local holder, job, step, lease_seconds, share = unpack(args)
if not (holds(holder, job, step) and is_open(job)) then return 0 end
redis.call('ZADD', LEASES, now + lease_seconds, job .. ':' .. step)
redis.call('HSET', key(job), 'progress:' .. step, share, 'reported', now)
return 1
