using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Steps.Records;

/// <summary>What a connector made of some commands.</summary>
/// <param name="Incarnation">That of the record which they came from.</param>
/// <param name="Sent">The commands that it was given.</param>
/// <param name="Reply">Its answer.</param>
/// <param name="RetryIn">If one failed, the ticks to wait. It is no time, since the clock may yet step.</param>
internal sealed record DeliveryReport(Guid Incarnation, OutboxItem[] Sent, DeliveryReply Reply, long RetryIn = 0);
