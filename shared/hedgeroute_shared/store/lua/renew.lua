-- Gives 0 when the step is no longer wanted from this holder.
local holder, job, step, lease_seconds = unpack(args)
if not (holds(holder, job, step) and is_open(job)) then return 0 end
redis.call('ZADD', LEASES, now + lease_seconds, job .. ':' .. step)
return 1
