namespace Lifecycle;

/// <summary>A part of a list.</summary>
/// <typeparam name="T">What the list holds.</typeparam>
[GenerateSerializer, Immutable, Alias("lifecycle.page`1")]
public sealed class Page<T>
{
    internal Page(IReadOnlyList<T> items, string? next)
    {
        Items = items;
        Next = next;
    }

    /// <summary>The items, in the list's order.</summary>
    [Id(0)]
    public IReadOnlyList<T> Items { get; }

    /// <summary>Pass this as <c>after</c> to get the next page. Null on the last.</summary>
    [Id(1)]
    public string? Next { get; }
}
