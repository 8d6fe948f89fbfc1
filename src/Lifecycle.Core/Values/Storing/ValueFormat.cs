namespace Lifecycle.Core.Values.Storing;

/// <summary>How the data of users' modes, events and commands becomes JSON and comes back.</summary>
internal abstract class ValueFormat
{
    /// <summary>
    /// Writes a value, and makes sure that it comes back: finding out after the commit would be too late.
    /// </summary>
    /// <exception cref="UnstorableException">It would not come back as it is.</exception>
    public abstract JsonData Write(object? value, Type type);

    /// <exception cref="System.Text.Json.JsonException">The data does not fit the type.</exception>
    public abstract object? Read(ReadOnlySpan<byte> json, Type type, Fit fit);

    /// <summary>What can be told from a type alone about why its values cannot be stored.</summary>
    public abstract IEnumerable<string> FaultsOf(Type type);
}

/// <summary>A value would not come back from storage as it is. The message names the member and the remedy.</summary>
internal sealed class UnstorableException(string message) : Exception(message);
