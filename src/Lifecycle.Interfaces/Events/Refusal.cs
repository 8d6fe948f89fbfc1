using Lifecycle.Core.Values;

namespace Lifecycle;

/// <summary>Why the runtime did not do what was asked.</summary>
/// <param name="Code">One of <see cref="RefusalCodes"/>. Codes never change.</param>
/// <param name="Message">The cause, for people.</param>
[GenerateSerializer(IncludePrimaryConstructorParameters = false), Immutable, Alias("lifecycle.refusal")]
public sealed record Refusal([property: Id(0)] string Code, [property: Id(1)] string Message)
{
    private const int MaxListedMachines = 10;

    /// <summary>Whether the same request may succeed a little later.</summary>
    public bool Retryable => Code
        is RefusalCodes.Overloaded or RefusalCodes.OutboxFull or RefusalCodes.Unavailable or RefusalCodes.NewerRecord;

    internal static void ThrowIfAny(Refusal? refusal)
    {
        if (refusal is not null)
        {
            throw new LifecycleException(refusal);
        }
    }

    internal static Refusal UnknownMachine(string name, IEnumerable<string> known)
    {
        string[] names = [.. known.Order(StringComparer.Ordinal)];
        var hint = HintFor(name, names);
        return new(RefusalCodes.UnknownMachine, $"There is no machine named {Text.Quote(name)}.{hint}");
    }

    private static string HintFor(string unknown, string[] names)
    {
        var suggestion = Text.Suggest(unknown, names);
        if (suggestion.Length > 0)
        {
            return suggestion;
        }

        if (names.Length == 0)
        {
            return " There are none yet.";
        }

        return $" There are: {string.Join(", ", names.Take(MaxListedMachines).Select(Text.Quote))}.";
    }
}

/// <summary>The stable codes of refusals.</summary>
public static class RefusalCodes
{
    /// <summary>An id, event or argument is malformed.</summary>
    public const string Invalid = "invalid";

    /// <summary>Something is past a limit, which the message names.</summary>
    public const string TooLarge = "too_large";

    /// <summary>No machine has this name.</summary>
    public const string UnknownMachine = "unknown_machine";

    /// <summary>There is no such lifecycle, connector, pending command or failure.</summary>
    public const string NotFound = "not_found";

    /// <summary>The lifecycle had left the state that a broadcast or an activity was for.</summary>
    public const string NotInState = "not_in_state";

    /// <summary>The source and id were used before, for an event with another type or other data.</summary>
    public const string Conflict = "conflict";

    /// <summary>A queue is full. Retryable.</summary>
    public const string Overloaded = "overloaded";

    /// <summary>The lifecycle has too many commands waiting for a connector. Retryable.</summary>
    public const string OutboxFull = "outbox_full";

    /// <summary>
    /// The store or a silo did not answer, so the outcome is unknown. Retryable with the same event id.
    /// </summary>
    public const string Unavailable = "unavailable";

    /// <summary>
    /// The record was written by newer code than this silo's, or this silo lacks its machine. Retryable.
    /// </summary>
    public const string NewerRecord = "newer_record";

    /// <summary>
    /// The machine cannot start, or has no place for the stored mode. The lifecycle is kept as it is.
    /// </summary>
    public const string Held = "held";

    /// <summary>
    /// The machine cannot follow the one that the store knows by this name, or another deploy came first.
    /// </summary>
    public const string MachineChanged = "machine_changed";

    /// <summary>A chart was not deployed, since it has no place for some lifecycles.</summary>
    public const string Stranded = "stranded";

    /// <summary>A connector failed during an import. The command waits in the store for the next one.</summary>
    public const string ConnectorFailed = "connector_failed";

    /// <summary>The silo was not started for this: it only reads, or only imports history.</summary>
    public const string WrongRole = "wrong_role";

    /// <summary>One lifecycle's stored record or journal cannot be read. The others are served.</summary>
    public const string Damaged = "damaged";

    /// <summary>Another process has the embedded store open.</summary>
    public const string StoreInUse = "store_in_use";

    /// <summary>The store cannot be used: it is missing, damaged, full, or from a newer release.</summary>
    public const string StoreUnusable = "store_unusable";
}
