using System.Text;

namespace Lifecycle.Cli.EventFiles;

internal enum DateOrder
{
    Unknown,
    DayFirst,
    MonthFirst,
}

/// <summary>What the user said about an event file, beyond what it shows of itself.</summary>
internal sealed record EventFileOptions
{
    public string? SubjectColumn { get; init; }

    public string? TypeColumn { get; init; }

    public string? TimeColumn { get; init; }

    public TimeZoneInfo Zone { get; init; } = TimeZoneInfo.Utc;

    public DateOrder DateOrder { get; init; }

    public Encoding? Encoding { get; init; }

    /// <summary>Whether a file may have no times. Its events then all get the earliest time that there is.</summary>
    public bool TimeIsOptional { get; init; }

    /// <summary>The machine's event types, to which names that differ only in case are matched.</summary>
    public IReadOnlyList<string> KnownEvents { get; init; } = [];
}
