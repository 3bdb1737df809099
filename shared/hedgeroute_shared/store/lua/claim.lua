-- Leases the next step of the job that has waited longest for a turn.
local holder, lease_seconds = args[1], args[2]

local rank = 0
while true do
  local job = redis.call('ZRANGE', TURNS, rank, rank)[1]
  if not job then return nil end
  if field(job, 'format') and not is_known(job) then
    rank = rank + 1
  else
    local step = redis.call('ZPOPMIN', key(job, 'waiting'))[1]
    if redis.call('EXISTS', key(job, 'waiting')) == 1 then
      redis.call('ZADD', TURNS, now, job)
    else
      redis.call('ZREM', TURNS, job)
    end
    if step and is_open(job) then
      redis.call('HSET', key(job), 'status', 'running')
      redis.call('HSETNX', key(job), 'started', now)
      redis.call('ZADD', LEASES, now + lease_seconds, job .. ':' .. step)
      redis.call('HSET', HOLDERS, job .. ':' .. step, holder)
      return {job, tonumber(step), is_collecting(job, step) and 1 or 0}
    end
  end
end
