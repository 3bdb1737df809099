-- Stores a job with all its tasks waiting. Gives the job's id and its request's digest, which
-- are an earlier job's if the idempotency key is taken.
local job, format, digest, idempotency, options, tasks = unpack(args, 1, 6)

local earlier = idempotency ~= '' and redis.call('GET', idempotency) or job
if field(earlier, 'digest') then return {earlier, field(earlier, 'digest')} end

redis.call('HSET', key(job), 'format', format, 'status', 'queued', 'submitted', now,
  'digest', digest, 'options', options, 'instances', #args - 6, 'tasks', tasks, 'done', 0)
for index = 7, #args do redis.call('HSET', key(job, 'instances'), index - 7, args[index]) end
for step = 0, tasks - 1 do enqueue(job, step) end
redis.call('ZADD', JOBS, '+inf', job)
if idempotency ~= '' then
  redis.call('SET', idempotency, job)
  redis.call('HSET', key(job), 'idempotency', idempotency)
end
return {job, digest}
