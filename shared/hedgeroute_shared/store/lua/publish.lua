-- Ends a job with its result, which holds all that the instances and outcomes did.
local job, step, status, result = unpack(args)
release(job, step)
if is_open(job) then
  redis.call('SET', key(job, 'result'), result)
  redis.call('DEL', key(job, 'instances'), key(job, 'outcomes'))
  finish(job, status)
end
