using System.Collections.Concurrent;

namespace Lifecycle.Tests;

/// <summary>A connector that records every attempt, and does what the test tells it.</summary>
internal sealed class Recorder : IConnector
{
    public ConcurrentQueue<Delivery> Attempts { get; } = new();

    public ConcurrentQueue<Delivery> Delivered { get; } = new();

    public Func<Delivery, CancellationToken, Task> Handle { get; set; }

    public static string Word(Delivery delivery) => delivery.Name == "Speak" ? delivery.Data.As<OvenCommand.Speak>().Word : delivery.Name;

    public string[] Words(string subject) => [.. Delivered.Where(delivery => delivery.Subject == subject).Select(Word)];

    public async Task HandleAsync(Delivery delivery, CancellationToken cancellationToken)
    {
        Attempts.Enqueue(delivery);
        await (Handle?.Invoke(delivery, cancellationToken) ?? Task.CompletedTask);
        Delivered.Enqueue(delivery);
    }
}
