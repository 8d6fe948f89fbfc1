using Acornima;
using Acornima.Ast;

namespace Lifecycle.Charts.Checks;

/// <summary>
/// The syntax of an expression that is known to parse. A name that it declares anywhere counts as its own everywhere,
/// which may miss a mistake but never invents one.
/// </summary>
internal sealed class ScriptTree
{
    private readonly Node _root;
    private readonly HashSet<string> _declared = ["arguments"];

    // Identifiers that look nothing up, such as keys, or whose absence is no failure.
    private readonly HashSet<Node> _notLookups = [];

    public ScriptTree(string source)
    {
        _root = new Parser().ParseExpression(source, strict: true);
        Nodes = Within(_root);
        foreach (var node in Nodes)
        {
            _notLookups.UnionWith(NotLookupsIn(node).OfType<Node>());
            var declared = PatternsIn(node).OfType<Node>().SelectMany(Within).OfType<Identifier>();
            _declared.UnionWith(declared.Select(id => id.Name));
        }
    }

    public List<Node> Nodes { get; }

    /// <summary>The names that it needs from outside.</summary>
    public IEnumerable<string> FreeNames
    {
        get
        {
            var guarded = Nodes.Select(AskedTypeOf).OfType<string>();
            var lookups = Nodes.OfType<Identifier>().Where(id => !_notLookups.Contains(id));
            return lookups.Select(id => id.Name).Except(_declared).Except(guarded);
        }
    }

    /// <summary>The nodes whose values may be its own, or members or items of it.</summary>
    public List<Node> Results => Walk(_root, PartsOfResult);

    /// <summary>The name of the member, if it is written out.</summary>
    public static string? NameOf(MemberExpression member) => member switch
    {
        { Computed: false, Property: Identifier name } => name.Name,
        { Property: StringLiteral text } => text.Value,
        _ => null,
    };

    public bool IsFree(Node node, string name) => node is Identifier id && id.Name == name && !_declared.Contains(name);

    public bool IsMember(Node node, string owner, string name) =>
        node is MemberExpression member && IsFree(member.Object, owner) && NameOf(member) == name;

    /// <summary>The outside name with which a path such as <c>a.b[0]</c> begins.</summary>
    public string? FreeRootOf(Node path)
    {
        while (path is MemberExpression member)
        {
            path = member.Object;
        }

        return path is Identifier id && !_declared.Contains(id.Name) ? id.Name : null;
    }

    private static List<Node> Within(Node root) => Walk(root, node => node.ChildNodes);

    /// <summary>It keeps its own stack, since a long sum is a very deep tree.</summary>
    private static List<Node> Walk(Node root, Func<Node, IEnumerable<Node?>> next)
    {
        List<Node> nodes = [root];
        for (var i = 0; i < nodes.Count; i++)
        {
            nodes.AddRange(next(nodes[i]).OfType<Node>());
        }

        return nodes;
    }

    /// <summary>The name in <c>typeof name</c>, with which an expression finds out whether it may use it.</summary>
    private static string? AskedTypeOf(Node node) =>
        node is UnaryExpression { Operator: Operator.TypeOf, Argument: Identifier id } ? id.Name : null;

    private static Node?[] NotLookupsIn(Node node) => node switch
    {
        MemberExpression { Computed: false } member => [member.Property],
        Property { Shorthand: true } => [],
        IProperty { Computed: false } property => [property.Key],
        LabeledStatement labelled => [labelled.Label],
        BreakStatement jump => [jump.Label],
        ContinueStatement jump => [jump.Label],
        MetaProperty meta => [meta.Meta, meta.Property],
        _ => [],
    };

    private static Node?[] PatternsIn(Node node) => node switch
    {
        IFunction function => [function.Id, .. function.Params],
        IClass type => [type.Id],
        VariableDeclarator declarator => [declarator.Id],
        CatchClause clause => [clause.Param],
        _ => [],
    };

    private static IEnumerable<Node?> PartsOfResult(Node node) => node switch
    {
        ConditionalExpression choice => [choice.Consequent, choice.Alternate],
        LogicalExpression logical => [logical.Left, logical.Right],
        SequenceExpression sequence => [sequence.Expressions[^1]],
        AssignmentExpression assignment => [assignment.Right],
        UnaryExpression { Operator: Operator.UnaryNegation } negation => [negation.Argument],
        ArrayExpression list => list.Elements,
        ObjectExpression members => members.Properties.OfType<Property>().Where(IsKeptAsItIs).Select(one => one.Value),
        _ => [],
    };

    /// <summary>JSON keeps what a getter or <c>toJSON</c> gives, and not the function.</summary>
    private static bool IsKeptAsItIs(Property property) =>
        property is { Kind: PropertyKind.Init, Key: not Identifier { Name: "toJSON" } };
}
