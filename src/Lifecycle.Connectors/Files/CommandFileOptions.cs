namespace Lifecycle;

/// <summary>Where commands are written as JSON Lines.</summary>
public sealed class CommandFileOptions
{
    /// <summary>The file, in a folder that exists. Each silo and each connector needs one of its own.</summary>
    public string? Path { get; set; }
}
