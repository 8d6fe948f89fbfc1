using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Steps.Records;

/// <summary>What a connector made of some commands.</summary>
/// <param name="Incarnation">That of the record which they came from.</param>
/// <param name="Sent">The commands that it was given.</param>
/// <param name="Reply">Its answer.</param>
/// <param name="RetryAt">When to try again, if one failed.</param>
internal sealed record DeliveryReport(Guid Incarnation, OutboxItem[] Sent, DeliveryReply Reply, long RetryAt = 0);
