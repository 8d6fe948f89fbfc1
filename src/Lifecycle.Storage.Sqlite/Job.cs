using Lifecycle.Storage.Support;

namespace Lifecycle.Storage.Sqlite;

/// <summary>Work for one of the store's threads. It is answered only after its batch's transaction has ended.</summary>
internal abstract class Job : IBatchItem
{
    public int Size { get; init; }

    public abstract void Run(Connection connection);

    public abstract void Answer();

    public abstract void Fail(Exception error);
}

internal sealed class Job<TState, TResult>(TState state, Func<Connection, TState, TResult> work) : Job
{
    private readonly TaskCompletionSource<TResult> _done = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private TResult _result = default!;

    public Task<TResult> Task => _done.Task;

    public override void Run(Connection connection) => _result = work(connection, state);

    public override void Answer() => _done.SetResult(_result);

    public override void Fail(Exception error) => _done.TrySetException(error);
}
