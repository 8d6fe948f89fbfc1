namespace Lifecycle.Web;

/// <summary>What a body looks like, for the OpenAPI document, where that is more than one type can say.</summary>
internal abstract record Shape
{
    /// <summary>Any JSON.</summary>
    public static Shape Any { get; } = Of<JsonData>();

    public static Shape Text { get; } = Of<string>();

    public static Shape Of<T>() => new Typed(typeof(T));

    /// <summary>A single item, or an array of items of which each may have one of several shapes.</summary>
    public static Shape OneOrMany(Shape one, Shape? item = null) => new OneOf(one, new ArrayOf(item ?? one));

    public sealed record Typed(Type Type) : Shape;

    public sealed record ArrayOf(Shape Item) : Shape;

    public sealed record OneOf(params Shape[] Choices) : Shape;

    public sealed record AnyOf(params Shape[] Choices) : Shape;

    public sealed record AllOf(params Shape[] Parts) : Shape;
}
