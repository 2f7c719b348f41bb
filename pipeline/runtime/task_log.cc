#include "pipeline/runtime/task_log.h"

#include "common/base/counted.h"
#include "common/base/logging.h"
#include "common/base/text.h"
#include "common/base/timestamp.h"
#include "weir/v1/admin.pb.h"
#include "weir/v1/vitals.pb.h"

namespace weir {

namespace {

constexpr size_t kEndedTasks = 10;

// Empty for one that is not worth showing.
std::string CommandOf(const v1::AdminRequest& request) {
  if (request.dry_run()) return "";
  if (request.has_replay())
    return Cat("replay --topic ", ShellWord(request.replay().topic()),
               request.replay().has_partition()
                   ? Cat(" --partition ", request.replay().partition())
                   : "",
               request.replay().into().empty()
                   ? ""
                   : Cat(" --into ", ShellWord(request.replay().into())));
  if (request.has_reset())
    return Cat("reset --topic ", ShellWord(request.reset().topic()));
  if (request.has_deletion())
    return Cat("delete --group ", ShellWord(request.deletion().group()),
               " --name ", ShellWord(request.deletion().name()));
  if (request.has_import())
    return Cat("import --group ", ShellWord(request.import().group()));
  if (request.has_compact()) return "compact";
  return request.has_repair() ? "verify" : "";
}

std::string ResultOfCommand(const v1::AdminReply& reply) {
  if (reply.has_imported()) return Counted(reply.imported().rows(), "row");
  if (reply.replayed().empty())
    return Join({reply.notes().begin(), reply.notes().end()}, "; ");
  int64_t before = 0;
  int64_t after = 0;
  int64_t rejected = 0;
  for (const v1::ReplayedPartition& partition : reply.replayed()) {
    before += partition.old_rows();
    after += partition.new_rows();
    rejected += partition.new_rejected();
  }
  return Cat(Counted(before, "row"), " became ", after, ", with ", rejected,
             " rejected");
}

}  // namespace

Status TaskLog::Track(const v1::AdminRequest& request,
                      const ProgressSink& progress, v1::AdminReply& reply,
                      const Work& work) {
  const std::string command = CommandOf(request);
  if (command.empty()) return work(progress, reply);
  MutexLock lock(mutex_);
  Task& task = tasks_.emplace_front(Task{command});
  lock.Unlock();
  const Status outcome = work(
      [&](const ProgressNote& note) {
        progress(note);
        const MutexLock noting(mutex_);
        task.last = note;
      },
      reply);
  const std::string result =
      outcome.ok() ? ResultOfCommand(reply) : Cat(outcome.message());
  LogLine(outcome.ok() ? Severity::kInfo : Severity::kWarning,
          Cat(command, outcome.ok() ? " is done" : " has failed",
              result.empty() ? "" : ": ", result),
          {{"command", command}});
  lock.Lock();
  task = {command, task.began, NowNanos(), {result}, outcome};
  size_t ended = 0;
  std::erase_if(tasks_, [&](const Task& one) {
    return one.ended && ++ended > kEndedTasks;
  });
  return outcome;
}

void TaskLog::Describe(v1::Vitals& vitals) const {
  const MutexLock lock(mutex_);
  for (const Task& task : tasks_) {
    v1::Task& shown = *vitals.add_tasks();
    shown.set_command(Printable(task.command));
    ToTimestamp(task.began, *shown.mutable_began());
    if (task.ended) ToTimestamp(*task.ended, *shown.mutable_ended());
    *(task.outcome.ok() ? shown.mutable_progress() : shown.mutable_error()) =
        Printable(task.last.text);
    if (task.last.percent) shown.set_percent(*task.last.percent);
  }
}

}  // namespace weir
