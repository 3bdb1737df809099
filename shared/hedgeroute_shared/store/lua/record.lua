-- Takes a task's outcome from whoever has it first, even if their lease has run out.
local holder, job, step, outcome, seconds, bucket = unpack(args)
if holds(holder, job, step) then release(job, step) end
if is_open(job) and settle(job, step, outcome) then
  redis.call('HINCRBYFLOAT', COUNTERS, 'seconds', seconds)
  redis.call('HINCRBY', COUNTERS, 'bucket:' .. bucket, 1)
end
