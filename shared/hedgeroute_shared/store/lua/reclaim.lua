-- Takes a lease back, and lets the step wait again unless this cause has struck it too often.
-- Gives 'requeued', 'given up' or nothing.
local holder, job, step, cause, most, failure, only_if_expired = unpack(args)

if not holds(holder, job, step) then return nil end
local expires = tonumber(redis.call('ZSCORE', LEASES, job .. ':' .. step) or 0)
if only_if_expired == '1' and expires > now then return nil end
if is_open(job) and not is_known(job) then return nil end
release(job, step)
if not is_open(job) then return nil end

local strikes = redis.call('HINCRBY', key(job, 'setbacks'), step .. ':' .. cause, 1)
if most == '0' or strikes < tonumber(most) then
  redis.call('HINCRBY', COUNTERS, 'retries:' .. cause, 1)
  enqueue(job, step)
  return 'requeued'
end
if is_collecting(job, step) then finish(job, 'failed') else settle(job, step, failure) end
return 'given up'
