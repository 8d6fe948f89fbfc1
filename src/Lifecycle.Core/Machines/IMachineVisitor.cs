namespace Lifecycle.Core.Machines;

/// <summary>Recovers a machine's type arguments without reflection.</summary>
internal interface IMachineVisitor<out TResult>
{
    TResult Visit<TMode, TEvent, TCommand>(Machine<TMode, TEvent, TCommand> machine)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull;
}
